import random

import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fedkcore
from fedkcore.protocol.piece import PendingEdge
from fedkcore.protocol.questions import Cell, Cores, Count, Table
from fedkcore.protocol.wire import messages as m
from fedkcore.simulator import suites
from fedkcore.simulator.run import Run
from tests.protocol.rig import Rig, true_cores
from tests.simulator.soak import random_updates


@settings(max_examples=40)
@given(st.integers(0, 2**32), st.sampled_from([None, None, 1, 3]), st.sampled_from([None, "harsh"]))
def test_cores_equal_networkx_after_every_batch(seed, parties, faults):
    rng, seen, update = random.Random(seed), [], Run._update
    graph = nx.gnm_random_graph(12, rng.randint(8, 30), seed)
    updates, expected = random_updates(rng, graph.copy(), 3, largest=12)

    def spy(run, batch):
        cost = update(run, batch)
        seen.append(dict(run._roots.settled))
        return cost

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Run, "_update", spy)
        fedkcore.simulate(
            graph, updates=updates, parties=parties, faults=faults, seed=seed, scheme="plain"
        )
    assert seen == expected


def test_a_single_change_costs_little():
    graph = nx.powerlaw_cluster_graph(80, 4, 0.3, 1)
    nx.add_path(graph, [0, 80, 81, 82])
    updates = [[("+", 80, 82)], [("-", 80, 82)], [("+", 82, "new")]]
    result = fedkcore.simulate(graph, updates=updates, scheme="plain", query=False)
    costs = [update.comparisons for update in result.updates]
    assert all(0 < cost < 0.02 * (result.comparisons - sum(costs)) for cost in costs)


def test_honest_updates_never_add_up_to_a_breach():
    updates = [[(sign, 0, 33)] for sign in "+-" * 120]
    result = fedkcore.simulate("karate", max_core=8, updates=updates, scheme="plain", query=False)
    assert result.verified


def test_a_large_batch_starts_from_scratch():
    updates = [[("+", 0, vertex) for vertex in range(2, 14)]]
    result = fedkcore.simulate(nx.path_graph(14), updates=updates, scheme="plain")
    assert set(result.cores.values()) == {2}
    assert result.updates[0].messages < 1500


def test_changes_that_change_nothing_are_warnings():
    updates = [[("+", 0, 1), ("-", 0, 2), ("+", 1, 1), ("-", 0, "nobody")]]
    result = fedkcore.simulate(nx.path_graph(3), updates=updates, scheme="plain")
    assert [note.split("' ")[-1] for note in result.notes[-4:]] == [
        "exists; ignored", "does not exist; ignored", "is a loop; ignored",
        "does not exist; ignored",
    ]  # fmt: skip
    assert (result.vertices, result.updates[0].comparisons) == (3, 0)


def triangle_to_be(**options):
    rig = Rig(nx.path_graph(3), **options)
    rig.add_link("0", "2")
    assert rig.ask("1", Cores()) == {"1": 1}
    return rig


def test_an_edge_counts_once_both_add_it_and_until_either_removes_it():
    rig = triangle_to_be()
    rig.add_edge("0", "0", "2", "2")
    assert rig.ask("1", Cores()) == {"1": 1}
    assert rig.party("0").pending_edges() == (1, [PendingEdge("0", "2", "2", "neighbour")])
    assert rig.party("2").pending_edges() == (1, [PendingEdge("2", "0", "0", "us")])
    rig.add_edge("2", "2", "0", "0")
    assert rig.ask("1", Cores()) == {"1": 2}
    assert rig.party("0").pending_edges() == (0, [])
    rig.remove_edge("2", "2", "0", "0")
    assert rig.ask("1", Cores()) == {"1": 1}


def test_an_update_carries_only_fresh_ciphertexts():
    rig = triangle_to_be(suite=suites.pooled)
    rig.set_label("0", "x", "unlabelled")
    rig.add_edge("0", "0", "x")
    rig.ask("1", Cores())
    earlier = {probe.ciphertext for *_, probe in rig.of_kind(m.Probe)}
    rig.log.clear()
    for mine, other in ("02", "20"):
        rig.add_edge(mine, mine, other, other)
    assert rig.ask("1", Cores()) == {"1": 2}
    assert all(marker.plan for *_, marker in rig.of_kind(m.Generation))
    sent = [message for *_, message in rig.of_kind(m.PlanMessage)]
    shapes = {(type(message), len(message.ciphertext)) for message in sent}
    assert shapes == {(m.Propose, 49), (m.Accept, 768), (m.Rise, 768)}
    assert len({message.ciphertext for message in sent} - earlier) == len(sent)


def test_removing_the_last_edge_of_a_link_keeps_everyone_counted():
    rig = Rig(nx.path_graph(3))
    rig.remove_edge("2", "2", "1", "1")
    assert rig.ask("0", Table()) == [Cell("unlabelled", 0, 1), Cell("unlabelled", 1, 2)]


def test_a_restart_with_more_edges_than_before_is_exact():
    """As after a restore from a backup: nobody was told, and the neighbours' caps are too low."""
    graph = nx.empty_graph(6)
    graph.add_edges_from([(0, 2), (1, 3), (2, 4), (0, 5), (3, 4)])
    rig = Rig(graph, parties=3)
    assert max(rig.ask("2", Cores()).values()) == 1
    host, network = rig.federation.owner["0"], rig.network
    host.holdings.inner_edges.append(("0", "1"))
    network.halt(host)
    network.sync(host)
    network.boot(host)
    for name in host.holdings.links:
        rig.do(name, "link_down", host.name)
        network.add_link(host, network.hosts[name])
    graph.add_edge(0, 1)
    assert rig.ask("2", Cores()).items() <= true_cores(graph).items()
    assert rig.ask("2", Count(low=2)) == 5


@pytest.mark.parametrize("events", range(0, 150, 5))
def test_a_query_never_sees_a_later_change_without_an_earlier_one(events):
    rig = Rig(nx.path_graph(5), labels={0: "a", 1: "a", 2: "a", 3: "b", 4: "b"})
    rig.ask("2", Cores())
    key = "0", rig.do("0", "ask", Count(frozenset("b")))
    rig.network.run(rig.network.now + 300, events)
    rig.set_label("0", "0", "b")
    rig.set_label("4", "4", "a")
    rig.run()
    assert rig.outcomes[key] == 2
