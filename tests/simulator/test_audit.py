import networkx as nx
import pytest

import fedkcore
from tests.protocol.rig import true_cores


@pytest.mark.parametrize("parties", [None, 2, 7])
@pytest.mark.parametrize("seed", range(4))
def test_the_true_core_number_lies_within_every_range(seed, parties):
    graph = nx.powerlaw_cluster_graph(30, 1 + seed, 0.5, seed)
    graph.add_edges_from(nx.gnm_random_graph(14, 60, seed).edges)
    result = fedkcore.simulate(graph, parties=parties, seed=seed, scheme="plain", audit=True)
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
