"""The sealed search finds the right core numbers."""

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fedkcore
from fedkcore.protocol.errors import QueryError, QueryRefusedError, UsageError
from fedkcore.protocol.parameters import Parameters
from fedkcore.protocol.questions import Cores, Count, Table
from fedkcore.protocol.search.sealed import schedule, session
from fedkcore.protocol.wire import messages as m
from tests.protocol.rig import Rig, Waits, true_cores
from tests.protocol.search.sealed.small import in_small_batches
from tests.protocol.strategies import graphs


def sealed(graph, scheme="plain", **options):
    return fedkcore.simulate(graph, search="sealed", scheme=scheme, **options)


@settings(max_examples=40)
@given(graphs(), st.integers(0, 2**16), st.data())
def test_sealed_cores_equal_networkx_under_any_latency_and_split(graph, seed, data):
    parties = data.draw(st.sampled_from([2, 3, 5, len(graph)]))
    owners = {vertex: data.draw(st.integers(1, parties)) for vertex in graph}
    with pytest.MonkeyPatch.context() as patch:
        if data.draw(st.booleans()):
            in_small_batches(patch)
        result = sealed(
            graph,
            owners=owners,
            root=data.draw(st.sampled_from(list(graph))),
            latency=data.draw(st.sampled_from([(0, 0), (10, 100), (1, 2000)])),
            seed=seed,
        )
    assert result.cores == true_cores(graph)


@pytest.mark.parametrize(
    ("graph", "parties", "scheme"),
    [
        (nx.empty_graph(1), None, "gm"),
        (nx.path_graph(2), None, "gm"),
        (nx.karate_club_graph(), 1, "gm"),
        (nx.karate_club_graph(), 2, "gm"),
        (nx.powerlaw_cluster_graph(300, 6, 0.5, 1), 4, "gm"),
        (nx.empty_graph(4), 2, "gm"),
        (nx.path_graph(200), 2, "plain"),
    ],
    ids=["vertex", "one link", "one party", "two parties", "four", "no cross edge", "long path"],
)
def test_odd_shapes(graph, parties, scheme):
    assert sealed(graph, scheme, parties=parties).cores == true_cores(graph)


def test_a_path_that_keeps_crossing_takes_a_round_for_each_step():
    result = sealed(nx.path_graph(200), owners={vertex: vertex % 2 for vertex in range(200)})
    assert set(result.cores.values()) == {1}
    assert 100 <= result.rounds < 170


def test_windows_of_batches_under_real_encryption(monkeypatch):
    in_small_batches(monkeypatch)
    assert sealed("karate", "gm", parties=3).verified


def test_a_hub_above_the_ceiling_is_exact():
    graph = nx.wheel_graph(40)
    assert sealed(graph, "gm", parties=3, max_core=3).cores == true_cores(graph)


@pytest.mark.parametrize("options", [{}, {"core": "max"}, {"query": False}])
def test_a_core_above_max_core_names_the_setting(options):
    with pytest.raises(fedkcore.CoreLimitError, match="max_core = 3"):
        sealed("karate", parties=3, max_core=3, **options)


@pytest.mark.parametrize("limit", ["MAX_SUM", "MAX_SLOTS"])
def test_a_party_past_a_limit_fails_the_query(limit, monkeypatch):
    monkeypatch.setattr(session, limit, 5)
    with pytest.raises(QueryError, match="too large for the sealed search"):
        sealed("karate", parties=2)
    with pytest.raises(UsageError, match="at most 32767"):
        Parameters("test", ("a",), 2**15, search="sealed")


def test_plain_sends_the_same_messages():
    plain, real = (sealed("karate", scheme, parties=4, audit=True) for scheme in ("plain", "gm"))
    assert (plain.messages, plain.rounds, plain.audit) == (real.messages, real.rounds, real.audit)
    assert plain.to_json()["search"] == "sealed"
    assert plain.to_json()["rounds"] >= 3


def test_several_roots_share_one_search_and_later_ones_need_none():
    rig = Rig(nx.karate_club_graph(), parties=6, search="sealed")
    keys = [(name, rig.do(name, "ask", Count(top=True))) for name in rig.network.hosts]
    rig.run()
    assert [rig.outcomes[key] for key in keys] == [10] * 6
    assert len({seating.tree for *_, seating in rig.of_kind(m.Seating)}) == 1
    rig.log.clear()
    rig.set_label("2", "12", "unlabelled")
    assert rig.ask("3", Count(top=True)) == 10
    assert not rig.of_kind(m.SearchMessage)


def test_a_removed_edge_resumes_and_a_new_one_starts_over():
    rig = Rig(nx.cycle_graph(5), search="sealed")
    assert rig.ask("0", Count(low=2)) == 5
    rig.remove_edge("2", "2", "3", "3")
    assert rig.ask("0", Count(low=2)) == 0
    assert not rig.of_kind(m.Generation)
    rig.add_edge("2", "2", "3", "3")
    assert rig.ask("0", Count(low=2)) == 5
    assert rig.of_kind(m.Generation)


def test_status_gives_the_round_and_the_stage():
    rig, seen = Rig(nx.path_graph(12), search="sealed"), {}
    rig.do("0", "ask", Cores())
    rig.run(
        done=lambda: (
            seen.setdefault(rig.party("5").status().round, rig.party("5").status().stage) and False
        )
    )
    assert {key: seen[key] for key in (None, 1, 2, 3, 4)} == {None: None, 1: 1, 2: 2, 3: 2, 4: 3}
    assert rig.party("5").status().phase == "settled"


def test_a_search_counts_as_one_query_against_the_quota():
    rig = Rig(nx.path_graph(8), search="sealed")
    rig.party("5")._forest.policy = Waits(0, 7)
    assert rig.ask("0", Table())[0].vertices == 8
    rig.remove_edge("0", "0", "1", "1")
    assert isinstance(rig.ask("0", Cores()), QueryRefusedError)


def test_slots_and_the_ladder_have_four_steps_to_an_octave():
    assert [schedule.coarse(n) for n in (1, 2, 8, 9, 17, 1000, 1025)] == [
        1,
        2,
        8,
        10,
        20,
        1024,
        1280,
    ]
    assert np.array_equal(schedule.ladder(21), [*range(1, 9), 10, 12, 14, 16, 20, 21])
