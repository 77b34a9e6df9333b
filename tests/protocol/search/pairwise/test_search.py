import gc
import sys
from collections import defaultdict

import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fedkcore
from fedkcore.protocol.questions import Cores
from fedkcore.protocol.wire import messages as m
from tests.protocol.rig import Rig, true_cores
from tests.protocol.strategies import graphs


@settings(max_examples=60)
@given(graphs(), st.integers(0, 2**16), st.data())
def test_cores_equal_networkx_under_any_latency_and_split(graph, seed, data):
    shuffled = nx.Graph()
    shuffled.add_nodes_from(data.draw(st.permutations(list(graph))))
    shuffled.add_edges_from(graph.edges)
    result = fedkcore.simulate(
        shuffled,
        parties=data.draw(st.none() | st.integers(1, len(graph))),
        root=data.draw(st.sampled_from(list(graph))),
        latency=data.draw(st.sampled_from([(0, 0), (10, 100), (1, 2000)])),
        seed=seed,
        scheme="plain",
    )
    assert result.cores == true_cores(graph)
    assert sum(cell.vertices for cell in result.distribution) == len(graph)


@pytest.mark.parametrize(
    ("graph", "scheme"),
    [
        (nx.empty_graph(1), "gm"),
        (nx.path_graph(2), "gm"),
        (nx.star_graph(6), "gm"),
        (nx.empty_graph(4), "gm"),
        (nx.disjoint_union(nx.complete_graph(4), nx.empty_graph(2)), "gm"),
        (nx.path_graph(1200), "plain"),
    ],
    ids=["vertex", "edge", "star", "isolated", "clique and isolated", "long path"],
)
def test_odd_shapes(graph, scheme):
    result = fedkcore.simulate(graph, scheme=scheme)
    assert result.cores == true_cores(graph)
    assert result.edges == graph.number_of_edges()
    assert result.relay_links == nx.number_connected_components(graph) - 1


def test_degree_one_and_inner_edges_need_no_comparison():
    assert fedkcore.simulate(nx.path_graph(2), scheme="plain").probes == 0
    assert fedkcore.simulate("karate", scheme="plain", parties=1).messages == 0


def test_a_party_that_is_dropped_frees_its_vertices():
    """Python's collector does not see them, and each view has a party of its own."""
    rig = Rig(nx.karate_club_graph(), parties=2)
    rig.ask(name := next(iter(rig.network.hosts)), Cores())
    vertex = max(rig.party(name).search.exchange.vertices.values(), key=lambda one: one.degree)
    alone = object()
    assert vertex.inner and vertex.edges
    del rig
    gc.collect()
    assert sys.getrefcount(vertex) == sys.getrefcount(alone)


def test_every_probe_goes_to_all_neighbours():
    graph = nx.karate_club_graph()
    rig = Rig(graph)
    rig.ask("0", Cores())
    asked = defaultdict(set)
    for source, target, probe in rig.of_kind(m.Probe):
        asked[source, probe.serial].add(int(target))
    assert len(asked) > 34
    assert all(targets == set(graph[int(source)]) for (source, _), targets in asked.items())


def test_every_neighbour_ends_with_an_answer_from_the_final_estimate():
    """Whether or not the answer changed: to send only changes would need us to know the results."""
    rig = Rig(nx.karate_club_graph())
    rig.ask("0", Cores())
    vertices = [
        v for name in rig.network.hosts for v in rig.party(name).search.exchange.vertices.values()
    ]
    edges = [edge for vertex in vertices for edge in vertex.edges.values() if edge.probe]
    assert len(edges) == 155
    assert all(edge.answered_with == edge.vertex.estimate for edge in edges)


def test_nothing_is_computed_until_a_root_asks():
    rig = Rig(nx.karate_club_graph())
    rig.run()
    assert not rig.of_kind(m.Probe)
    assert rig.party("5").status().phase == "idle"
    rig.ask("0", Cores())
    assert rig.party("5").status().phase == "settled"


@pytest.mark.parametrize("options", [{}, {"core": "max"}, {"query": False}, {"parties": 3}])
def test_a_core_above_max_core_names_the_setting(options):
    with pytest.raises(fedkcore.CoreLimitError, match=r"max_core = 3.*--max-core"):
        fedkcore.simulate("karate", scheme="plain", max_core=3, **options)


def test_a_core_at_max_core_is_exact():
    assert fedkcore.simulate("karate", max_core=4, query=False).max_core == 4
