import csv
import io
from collections import Counter

import networkx as nx
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from fedkcore.display.safe_text import csv_text
from fedkcore.graphs import InputError, core_numbers, load_graph, read_labels, relay_links, split
from fedkcore.graphs.files.text import Text
from fedkcore.graphs.parties import RELAY_FANOUT
from fedkcore.graphs.tables.cells import SPACES, text_batches
from fedkcore.graphs.tables.picking import Picked

vertices = st.integers(0, 24)
graphs = st.lists(st.tuples(vertices, vertices), min_size=1, max_size=80).map(load_graph)
reuses_files = settings(suppress_health_check=[HealthCheck.function_scoped_fixture])


@given(graphs)
def test_core_numbers_equal_networkxs(graph):
    reference = nx.Graph(graph.edges)
    reference.add_nodes_from(graph.labels)
    assert core_numbers(graph.labels, graph.edges) == nx.core_number(reference)


@given(graphs, st.data())
def test_parties_are_balanced_and_joined_by_the_fewest_links(graph, data):
    parties = data.draw(st.none() | st.integers(1, len(graph.labels)))
    groups = split(graph, parties)
    sizes = [len(group) for group in groups]
    assert [vertex for group in groups for vertex in group] == list(graph.labels)
    assert len(groups) == (parties or len(graph.labels))
    assert min(sizes) >= max(1, max(sizes) - 1)

    owner = {vertex: party for party, group in enumerate(groups) for vertex in group}
    network = nx.empty_graph(len(groups))
    network.add_edges_from((owner[a], owner[b]) for a, b in graph.edges)
    links = relay_links(graph, groups)
    assert len(links) == nx.number_connected_components(network) - 1
    network.add_edges_from(links)
    assert nx.is_connected(network)


def test_relay_links_make_a_shallow_tree_of_small_degree():
    graph = load_graph(nx.empty_graph(1000))
    links = relay_links(graph, split(graph, None))
    assert max(Counter(end for link in links for end in link).values()) <= RELAY_FANOUT + 1
    assert nx.eccentricity(nx.Graph(links), 0) == 5


@pytest.mark.parametrize("parties", [0, 35])
def test_parties_must_not_be_empty(parties):
    with pytest.raises(InputError, match="--parties must be from 1 to 34"):
        split(load_graph("karate"), parties)


names = st.text("ab01 ,;\t|\"'#%{}.\u00e9", min_size=1, max_size=5).filter(lambda s: s == s.strip())


@reuses_files
@given(st.lists(st.tuples(names, names), min_size=1, max_size=8), st.sampled_from(",;\t"))
def test_any_ids_survive_a_quoted_table(read, edges, delimiter):
    out = io.StringIO()
    writer = csv.writer(out, delimiter=delimiter, quoting=csv.QUOTE_ALL)
    writer.writerows([("source", "target"), *edges])
    graph, expected = read(out.getvalue()), load_graph(edges)
    assert (graph.labels, graph.edges) == (expected.labels, expected.edges)


PARTS = [*"a1 ,;'\"#%@=+-\\\t\x1b\u202e\uff1d", "x1b", "u202e", "x5c", "x41", "source", "1.3.2025"]
held = st.lists(st.sampled_from(PARTS), min_size=1, max_size=4).map("".join).map(str.strip)


@settings(reuses_files, max_examples=50)
@given(st.lists(st.tuples(held, held).filter(all), min_size=1, max_size=4))
def test_any_ids_survive_our_own_export(read, write, edges):
    rows = [("source", "target", "link"), *((a, b, "") for a, b in edges)]
    graph, expected = read(csv_text(rows)), load_graph(edges)
    assert (graph.labels, graph.edges) == (expected.labels, expected.edges)
    labels = dict.fromkeys(graph.labels, "@risk")
    assert read_labels(write(csv_text([("id", "label"), *labels.items()]))) == labels


@settings(max_examples=300)
@given(
    st.text('ab,\t \n\n#"\u00a0', max_size=30),
    st.sampled_from([",", "\t", SPACES]),
    st.integers(0, 3),
    st.integers(1, 4),
)
def test_rows_are_the_same_however_the_text_falls_into_blocks(content, delimiter, skip, size):
    def rows(blocks):
        batches = text_batches(Text("text", lambda: blocks, 0, 0), skip, delimiter, None)
        try:
            return [row for batch in batches for row in batch.rows()]
        except InputError as error:
            return str(error)

    lines = [f"{line}\n" for line in content.split("\n")]
    blocks = ["".join(lines[start : start + size]) for start in range(0, len(lines), size)]
    # A comment on the last line makes the whole of a block go the careful way.
    assert rows(blocks) == rows([content + "\n#"])


cells = st.sampled_from(
    ["a", "b", "", " a", '"a"', '"a,b"', '"a""b"', 'a"', '"a', '"a\nb"', ' "a,"']
)


@settings(max_examples=400)
@given(
    st.lists(st.lists(cells, min_size=3, max_size=4), min_size=1, max_size=3),
    st.sampled_from([(0, 1), (1, 2), (0, 2)]),
)
def test_picking_columns_agrees_with_cutting_all(rows, places):
    text = Text("text", lambda: ["".join(",".join(row) + "\n" for row in rows)], 0, 0)
    try:
        (batch,) = text_batches(text, 0, ",", None, places)
    except InputError:
        return
    if isinstance(batch.cells, Picked):
        (whole,) = text_batches(text, 0, ",", None)
        for place, column in batch.cells.columns.items():
            assert [cell.strip() for cell in column] == [row[place].strip() for row in whole.cells]
        assert list(batch.rows()) == list(whole.rows())


PIECES = [*'012ab,;\t "#%:[]{}-', *"\n" * 5, "1.5", "source", "target", "id", "\u00b2", "graph ["]


@settings(reuses_files, max_examples=300)
@given(
    st.lists(st.sampled_from(PIECES), max_size=30).map("".join),
    st.sampled_from([None, None, "edgelist", "adjlist", "sif", "mtx", "gml", "graphml", "labels"]),
)
def test_any_text_gives_a_clean_graph_or_a_message(read, content, kind):
    try:
        graph = read("0 1\n", table=content) if kind == "labels" else read(content, format=kind)
    except InputError as error:
        assert "\n" not in str(error)
    else:
        assert len({frozenset(edge) for edge in graph.edges}) == len(graph.edges)
        assert all(a != b and {a, b} <= graph.labels.keys() for a, b in graph.edges)
