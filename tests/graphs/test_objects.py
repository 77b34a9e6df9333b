import igraph
import networkx as nx
import pytest

from fedkcore.graphs import Graph, InputError, ReadOptions, load_graph
from tests.graphs.shapes import notes, shape


def test_the_sample_is_networkxs_karate_club():
    sample = load_graph("karate")
    expected = load_graph(nx.karate_club_graph(), ReadOptions(label_column="club"))
    assert (sample.labels, sample.edges, sample.notes) == (expected.labels, expected.edges, ())
    assert sample.label_list == ("Mr. Hi", "Officer")


def test_networkx():
    source = nx.MultiDiGraph([(1, 2), (2, 1), (1, 2), (3, 3)])
    source.add_node((0, 1), team=4.0)
    graph = load_graph(source, ReadOptions(label_column="team"))
    assert shape(graph) == "(0, 1),1-2,3"
    assert graph.labels["(0, 1)"] == "4"
    assert "dropped 1 loop and merged 2" in notes(graph)


def test_igraph_goes_by_name_or_index():
    source = igraph.Graph(3, [(0, 1), (1, 0)])
    assert shape(load_graph(source)) == "0-1,2"
    source.vs["name"], source.vs["team"] = ["a", "b", "c"], ["x", None, float("nan")]
    graph = load_graph(source, ReadOptions(label_column="team"))
    assert graph.labels == {"a": "x", "b": "unlabelled", "c": "unlabelled"}


def test_edges_from_a_generator_and_labels_from_a_mapping():
    edges = (edge for edge in [(1, 2), [2.0, 3, 0.5], {3, 4}])
    graph = load_graph(edges, ReadOptions(labels={1: "a", "2": 7, 9: None}))
    assert shape(graph) == "1-2,2-3,3-4,9"
    assert graph.label_list == ("7", "a", "unlabelled")


def test_a_graph_gets_the_same_clean_up_and_is_then_stable():
    graph = load_graph(Graph({"a": "x", "b": "y"}, [("a", "b"), ("b", "a"), ("a", "a")]))
    assert (graph.labels, graph.edges) == ({"a": "x", "b": "y"}, [("a", "b")])
    assert load_graph(graph) == graph
    doubted = load_graph([("a", "A")])
    assert load_graph(doubted) == doubted


@pytest.mark.parametrize(
    ("source", "labels", "message"),
    [
        (nx.Graph([(1, "1")]), None, "1 and '1' would both have the id"),
        ([(1, 2), ("2", 3)], None, "would both have the id"),
        ([(1, 2)], {1: "a", "1": "b"}, "would both have the id"),
        (igraph.Graph(2, vertex_attrs={"name": ["a", "a"]}), None, "two vertices have the id"),
        (["ab"], None, "edge 1 is not a pair"),
        ([(1, 2), (1, None)], None, "edge 2 is not a pair"),
        ([("a", "\udc80")], None, "not valid Unicode"),
        ([[0, 1, 1], [1, 0, 0], [1, 0, 0]], None, "adjacency matrix"),
        ({1: [2]}, None, "not a dict"),
        (None, None, "not a NoneType"),
        ([], None, "no vertices"),
        ([(1, 2)], {"x": "a"}, "no key"),
        ([(1, 2)], ["a", "b"], "a path or a mapping"),
    ],
)
def test_refusals(source, labels, message):
    with pytest.raises(InputError, match=message):
        load_graph(source, ReadOptions(labels=labels))
