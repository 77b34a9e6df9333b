import pickle
from types import SimpleNamespace

import networkx as nx
import pytest

from fedkcore.protocol.policy import Policy, Refusal
from fedkcore.protocol.questions import Cores, Coverage, Table
from fedkcore.protocol.tally.census import Census
from fedkcore.protocol.tally.layout import Layout
from fedkcore.protocol.wire import messages as m
from tests.protocol.rig import Rig


class Recorder(Policy):
    def __init__(self, rig, name, refusal=None):
        self.asked, self._refusal = [], refusal
        rig.party(name)._forest.policy = self

    def take_part(self, asked):
        self.asked.append((asked.kind, asked.first))
        return self._refusal


@pytest.mark.parametrize("question", [Table(), Cores(coverage=True)])
@pytest.mark.parametrize(
    ("organisations", "ends", "unlinked"),
    [("111", "222", 0), ("111", "121", 1), ("111", "221", 1), ("110", "000", 1), ("000", "222", 0)],
)
def test_the_listings_are_summed(question, organisations, ends, unlinked):
    rig = Rig(nx.path_graph(6), parties=3)
    for number in range(3):
        rig.party(str(number))._piece._listing = SimpleNamespace(
            as_of=None,
            unmatched_edges=0,
            links_to_come=0,
            organisation=int(organisations[number]),
            matching_ends=int(ends[number]),
            doubtful_links=number,
            one_sided_edges=0,
        )
    rig.ask("0", question)
    assert rig.last_answer.coverage.to_json() == {
        "parties": 3, "vertices": 6, "unmatched_edges": 0, "parties_as_of": 3, "doubtful_links": 3
    } | ({"unlinked_pairs": unlinked} if unlinked else {})  # fmt: skip


def test_the_coverage_of_cores_carries_no_core_number():
    def shares(graph):
        rig = Rig(graph)
        rig.ask("0", Cores(coverage=True))
        assert rig.last_answer.coverage == (7, 7, 0, 7, 0)
        return [share.ciphertexts for *_, share in rig.of_kind(m.Share)][:1]

    assert shares(nx.star_graph(6)) == shares(nx.complete_graph(7))


def test_cores_tally_nothing_unless_the_coverage_is_wanted():
    rig = Rig(nx.path_graph(3))
    assert rig.ask("0", Cores()) == {"0": 1}
    assert not rig.of_kind(m.StartTally) and rig.last_answer.coverage is None


def test_a_free_coverage_lets_no_other_tally_in_for_free(monkeypatch):
    take = Census.take

    def then_a_sizing(census, layout, then, **order):
        sizing = Layout(rig.parameters, m.Kind.SIZING, 1, 32)
        take(
            census,
            layout,
            lambda cells: take(census, sizing, lambda _: then(cells), **order),
            **order,
        )

    monkeypatch.setattr(Census, "take", then_a_sizing)
    rig = Rig(nx.path_graph(2))
    policy = Recorder(rig, "1")
    rig.ask("0", Cores(coverage=True))
    assert policy.asked == [(m.Kind.COVERAGE, False), (m.Kind.SIZING, True)]


@pytest.mark.parametrize("refuser", ["0", "2"])
def test_a_refused_coverage_is_unknown_and_the_cores_are_still_given(refuser):
    rig = Rig(nx.path_graph(3))
    Recorder(rig, refuser, Refusal(m.Rule.RECORDS))
    assert rig.ask("0", Cores(coverage=True)) == {"0": 1}
    assert rig.last_answer.coverage is None


def test_a_coverage_unpacks_as_released_and_keeps_its_later_fields():
    coverage = Coverage(5, 90, 3, 5, unlinked_pairs=2)
    assert coverage == (5, 90, 3, 5, 0) and coverage.doubtful_links == 0
    assert "unlinked_pairs=2" in repr(coverage)
    for copy in (
        pickle.loads(pickle.dumps(coverage)),
        coverage._replace(parties=5),
        Coverage(**coverage._asdict()),
        Coverage.from_json(coverage.to_json() | {"of_a_later_release": 1}),
    ):
        assert (copy, copy.unlinked_pairs) == (coverage, 2)
