"""Queries amid changes that never stop."""

import itertools

import networkx as nx
import pytest

from fedkcore.protocol.query.forest import Forest
from fedkcore.protocol.questions import Cores, Count, Table
from fedkcore.protocol.wire import messages as m
from tests.protocol.rig import Rig


def keep_changing(rig, keys, changes, gap):
    """One operator after another, each once the last was told that its change is done."""
    began = rig.network.now
    for change, name, *arguments in itertools.cycle(changes):
        change(name, *arguments)
        if rig.party(name).holding:
            rig.run(done=lambda name=name: not rig.party(name).holding)
        rig.network.at(rig.network.now + gap, lambda: None)
        rig.run(gap)
        if all(key in rig.outcomes for key in keys):
            break
        assert rig.network.now < began + 60, "the query starves"
    return [rig.outcomes[key] for key in keys]


def test_a_query_ends_while_a_party_relabels_steadily():
    rig = Rig(nx.karate_club_graph(), labels=dict.fromkeys(range(34), "a") | {5: "b"})
    key = "0", rig.do("0", "ask", Count(frozenset("a"), top=True))
    changes = [(rig.set_label, "33", "33", label) for label in "ba"]
    assert keep_changing(rig, [key], changes, 0.5) in ([9], [10])


@pytest.mark.parametrize("seed", range(12))
def test_each_answer_is_for_a_state_that_the_graph_was_in(seed):
    """The two ends are never both b, though each is half of the time."""
    rig = Rig(nx.path_graph(7), seed=seed, labels=dict.fromkeys(range(7), "a") | {3: "b"})
    keys = [(root, rig.do(root, "ask", Count(frozenset("b")))) for root in "016"]
    changes = [(rig.set_label, end, end, label) for end in "06" for label in "ba"]
    assert set(keep_changing(rig, keys, changes, 0.02 + seed / 100)) <= {1, 2}


@pytest.mark.parametrize("seed", range(12))
def test_rival_roots_end_while_an_edge_is_toggled(seed):
    rig = Rig(nx.cycle_graph(6), seed=seed)
    keys = [(root, rig.do(root, "ask", Count(low=2))) for root in "024"]
    changes = [(rig.remove_edge, "0", "0", "1", "1"), (rig.add_edge, "0", "0", "1", "1")]
    assert set(keep_changing(rig, keys, changes, 0.05)) <= {0, 6}


@pytest.mark.parametrize("search", ["pairwise", "sealed"])
@pytest.mark.parametrize("gap", [0.01, 0.3])
@pytest.mark.parametrize("syncing", ["0", "1", "012"])
def test_a_query_ends_while_every_sync_needs_a_round_of_matching(search, gap, syncing):
    rig, strangers = Rig(nx.cycle_graph(6), parties=3, search=search, max_core=3), itertools.count()

    def sync(name):
        with rig.editing(name) as held:
            held.open[:] = [(min(held.labels), f"stranger {next(strangers)}")]

    for name in "012":
        sync(name)
    keys = [(root, rig.do(root, "ask", Count(low=2))) for root in "02"]
    assert keep_changing(rig, keys, [(sync, name) for name in syncing], gap) == [6, 6]
    assert len(rig.of_kind(m.Blinded)) > 6


def test_a_plan_does_not_wait_for_an_earlier_cut_that_waits_for_it(monkeypatch):
    """The test stirs the roots itself, in the order that the network may happen to give."""
    monkeypatch.setattr(Forest, "stir", lambda _: None)
    rig = Rig(nx.path_graph(4), parties=2)
    rig.ask("0", Cores())
    rig.set_label("0", "x", "unlabelled")
    rig.add_edge("0", "0", "x")
    planner = "0", rig.do("0", "ask", Count(low=1))
    rig.run(done=lambda: rig.of_kind(m.StartPlan))
    (plan,) = {order.tree for *_, order in rig.of_kind(m.StartPlan)}
    rival = "0", rig.do("0", "ask", Count(low=1))
    queries, backlog = rig.party("0")._queries, rig.party("0")._backlog
    rig.run(done=lambda: queries[rival[1]].phase == "searching")
    # The rival's cut, then a change, and then the planner's cut, while the plan is still open.
    for query in (queries[rival[1]], queries[planner[1]]):
        query.on_stir()
        rig.do("0", "advance")
        rig.run(done=lambda: not backlog.holding)
        rig.set_label("0", "x", "unlabelled")
    assert rig.party("0")._forest.members[plan].part.under_way and not backlog.stands_at(plan)
    rig.run()
    assert (rig.outcomes.get(planner), rig.outcomes.get(rival)) == (5, 5)


def test_a_change_behind_a_cut_is_in_the_next_answer():
    rig = Rig(nx.path_graph(3))
    first = "0", rig.do("0", "ask", Table())
    rig.run(done=lambda: rig.of_kind(m.Watch))
    rig.set_label("0", "0", "unlabelled")
    rig.set_label("0", "x", "unlabelled")
    rig.add_edge("0", "0", "x")
    assert rig.party("0").holding
    assert rig.ask("0", Cores()) == {"0": 1, "x": 1}
    assert sum(cell.vertices for cell in rig.outcomes[first]) == 3
    assert not rig.party("0").holding


def test_a_broken_tree_holds_no_one():
    rig = Rig(nx.path_graph(3))
    rig.do("0", "ask", Table())
    rig.run(done=lambda: rig.of_kind(m.Watch))
    rig.set_label("0", "0", "unlabelled")
    rig.set_label("0", "x", "unlabelled")
    rig.do("0", "link_down", "1")
    assert not rig.party("0").holding
    assert rig.party("0").status().vertices == 2


def test_a_graph_at_rest_needs_no_cut():
    rig = Rig(nx.karate_club_graph())
    rig.ask("0", Table())
    assert not rig.of_kind(m.Stir | m.Hold)
