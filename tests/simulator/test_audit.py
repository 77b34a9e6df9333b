import networkx as nx
import pytest

import fedkcore
from fedkcore.simulator.audit.inference import UNKNOWN, View
from tests.protocol.rig import true_cores


@pytest.mark.parametrize("parties", [None, 2, 7])
@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("search", ["pairwise", "sealed"])
def test_the_true_core_number_lies_within_every_range(search, seed, parties):
    graph = nx.powerlaw_cluster_graph(30, 1 + seed, 0.5, seed)
    graph.add_edges_from(nx.gnm_random_graph(14, 60, seed).edges)
    result = fedkcore.simulate(
        graph, parties=parties, seed=seed, scheme="plain", audit=True, search=search
    )
    cores = true_cores(graph)
    assert all(low <= cores[v] <= high for (_, v), (low, high) in result.audit.ranges.items())
    assert result.audit.ranges.keys() == {
        (result.owners[a], b)
        for edge in result.edge_list
        for a, b in (edge, edge[::-1])
        if result.owners[a] != result.owners[b]
    }


def test_a_star_gives_its_leaves_away_and_hides_its_centre():
    audit = fedkcore.simulate(nx.star_graph(5), scheme="plain", audit=True).audit
    assert audit.ranges["0", "3"] == (1, 1)
    assert audit.ranges["3", "0"] == (1, 3)
    assert (audit.pairs, audit.pinned_share, audit.median_width) == (10, 0.5, 2)


def test_a_single_probe_gives_away_that_all_said_yes():
    audit = fedkcore.simulate(nx.cycle_graph(5), scheme="plain", audit=True).audit
    assert set(audit.ranges.values()) == {(2, 2)}


def test_the_meter_reads_the_same_through_encryption():
    plain, real = (
        fedkcore.simulate("karate", scheme=scheme, query=False, audit=True).audit
        for scheme in ("plain", "gm")
    )
    assert real == plain
    assert 0.1 < real.pinned_share < 0.5
    assert real.single_cells == [("Mr. Hi", 1)]


def test_one_party_has_no_one_to_watch():
    audit = fedkcore.simulate("karate", parties=1, scheme="plain", audit=True).audit
    assert (audit.pairs, audit.pinned_share) == (0, 0)


def karate(**options):
    return fedkcore.simulate("karate", scheme="plain", audit=True, **options).audit


def test_the_table_turns_a_last_yes_into_a_pin():
    audit = karate()
    at_the_top = sum(low == 4 < high for low, high in audit.ranges.values())
    assert at_the_top > 20
    assert audit.pinned_with_table_share == pytest.approx(audit.pinned_share + at_the_top / 156)
    assert audit.floor_share == 0


def test_the_floor_needs_no_message():
    """u has core number 1 and already one neighbour above that, so x is not."""
    view = View("us", {"u": 1, "v": 2, "w": 2})
    view.inner.update(u=["v"], v=["u", "w"], w=["v"])
    view.far.update(u=["x"], v=["y"], w=["y"])
    view.near.update(x=["u"], y=["v", "w"])
    assert view.floor() == {"x": (1, 1), "y": (2, UNKNOWN)}


@pytest.mark.parametrize("pair", [(0, 33), (11, 12), (16, 33)])
@pytest.mark.parametrize("apart", [True, False])
def test_the_meter_does_not_forget(pair, apart):
    changes = [("+", *pair), ("-", *pair)]
    before = karate()
    after = karate(updates=[[change] for change in changes] if apart else [changes])
    assert after.pinned_share >= before.pinned_share
    assert after.pinned_with_table_share >= before.pinned_with_table_share
    assert after.median_width <= before.median_width


def test_a_sealed_run_shows_little_above_the_floor():
    assert karate(search="sealed").pinned_share == 0
    graph = nx.powerlaw_cluster_graph(400, 2, 0.9, 1)
    graph.remove_edges_from(list(graph.edges)[::4])
    sealed, pairwise = (
        fedkcore.simulate(graph, parties=2, search=search, scheme="plain", audit=True).audit
        for search in ("sealed", "pairwise")
    )
    assert 0 < sealed.floor_share == pairwise.floor_share
    assert sealed.floor_share < sealed.pinned_share < pairwise.pinned_share / 2
