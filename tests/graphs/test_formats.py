import json

import igraph
import networkx as nx
import pytest

from fedkcore.graphs import InputError, ReadOptions, load_graph
from tests.graphs.shapes import notes, shape

GML = """Creator "someone"
# a comment
graph
[
  directed 1
  edge [ source 9007199254740993 target "b" weight 2.5 ]
  node [ id 9007199254740993 label "same" team 3.0 graphics [ id 7 label "no" ] ]
  node [ id "b" label "same" team "R&amp;D &#233; [#1]" ]
  node [ id 5 path "C:\\" ]
  edge [ source "b" target 9007199254740993 ]
]
"""
GRAPHML = """
<?xml version="1.0"?>
<!DOCTYPE graphml SYSTEM "graphml.dtd">
<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
  <key id="d0" for="node" attr.name="team" attr.type="double"><default>1.0</default></key>
  <key id="d1" for="edge" attr.name="team" attr.type="string"/>
  <graph edgedefault="directed">
    <node id="01"><data key="d0">2.5</data></node>
    <node id="1">
      <graph><node id="in"/><node id="lone"/><edge source="in" target="01"/></graph>
    </node>
    <edge source="1" target="01"><data key="d1">x</data></edge>
  </graph>
</graphml>
"""
GEXF = """<gexf xmlns="http://gexf.net/1.3" xmlns:viz="http://gexf.net/1.3/viz">
  <graph>
    <attributes class="node">
      <attribute id="0" title="Team" type="string"><default>none</default></attribute>
      <attribute id="1" title="rank" type="integer"/>
    </attributes>
    <attributes class="edge"><attribute id="0" title="kind" type="string"/></attributes>
    <nodes>
      <node id="a" label="Ann"><attvalues><attvalue for="0" value="red"/></attvalues></node>
      <node id="b"><viz:size value="2"/><nodes><node id="c"/></nodes>
        <attvalues><attvalue for="1" value="1" end="2"/><attvalue for="1" value="2"/></attvalues>
      </node>
    </nodes>
    <edges><edge source="a" target="b" weight="2" start="1"/></edges>
  </graph>
</gexf>
"""
DTD = '<!DOCTYPE graphml SYSTEM "graphml.dtd"><graphml><graph>'
LINK = '{"source": 0, "target": 1}'
MTX = "%%MatrixMarket matrix coordinate "


def test_gml(read):
    graph = read(GML, label_column="team")
    assert graph.labels == {"9007199254740993": "3", "b": "R&D \u00e9 [#1]", "5": "unlabelled"}
    assert shape(graph) == "5,9007199254740993-b"
    assert "ignored edge attributes, direction" in notes(graph)


def test_graphml(read):
    graph = read(GRAPHML, label_column="team")
    assert graph.labels == {"01": "2.5", "1": "1", "in": "1", "lone": "1"}
    assert shape(graph) == "01-1,01-in,lone"


def test_gexf(read):
    graph = read(GEXF, label_column="team")
    assert graph.labels == {"a": "red", "b": "none", "c": "none"}
    assert shape(graph) == "a-b,c"
    with pytest.raises(InputError, match="line 11: a vertex has two values of 'rank'"):
        read(GEXF, label_column="rank")


def test_attributes_are_offered_as_labels(read):
    assert "--label-column one of 'label', 'team'" in notes(read(GML))
    with pytest.raises(InputError, match=r"no vertex attribute 'x'.* 'label', 'team'"):
        read(GML, label_column="x")


@pytest.mark.parametrize(
    ("name", "content", "expected"),
    [
        ("g.net", 'Title\n*Vertices 3\n1 "x"\n2 "x"\n*Edges\n1 2 0.5', "1-2,3"),
        ("g.net", "*vertices 4\n*arcslist\n1 2 3\n*edges\n3 4\n", "1-2,1-3,3-4"),
        ("g.net", '*Vertices 3\n*Arcs :1 "a"\n1 2\n*Arcs :2 "b"\n2: 2 3\n', "1-2,2-3"),
        ("g.net", "*Vertices 3\n*Matrix\n0 1 0\n1 0 0\n0 0 0\n", "1-2,3"),
        ("g.net", "*Vertices 3 1\n*Matrix\n1 1\n", "1-2,1-3"),
        ("g.paj", "*Network n\n*Vertices 2\n*Edges\n1 2\n*Partition p\n*Vertices 2\n1\n1\n", "1-2"),
        ("g.net", "1 2\n2 3\n", "1-2,2-3"),
        ("g.txt", MTX + "pattern symmetric\n% note\n4 4 2\n2 1\n3 2\n", "1-2,2-3,4"),
        ("g.mtx", MTX + "real general\n3 3 2\n1 2 -1e3\n2 1 4\n", "1-2,3"),
        ("g.mtx", MTX + "real general\n1 2 1\n1 1 5\n", "left:1-right:1,right:2"),
        ("g.mtx", "%MatrixMarket matrix coordinate pattern symmetric\n2 1\n5 1\n", "1-2,1-5"),
        ("g.mtx", "%MatrixMarket matrix coordinate real symmetric\n2 1 7\n5 1 9\n", "1-2,1-5"),
        ("g.mtx", "3 3 1\n1 2\n", "1-2,3"),
        ("g.sif", "a pp b c\nd\n", "a-b,a-c,d"),
        ("g.sif", "Bo Li\tbinds to\tAl\tCy\nDi Ng\n", "Al-Bo Li,Bo Li-Cy,Di Ng"),
        ("g.adjlist", "# note\n1 2 3\n2 1\n4\n", "1-2,1-3,4"),
        ("g.adjlist", "1 2,3\n", "1-2,3"),
        ("g.adj", "a;b;c\nb;c\nd\n", "a-b,a-c,b-c,d"),
        ("g.adj", "a,b,c\nd\ne\nf\n", "a-b,a-c,d,e,f"),
        ("g.adj", "1: 2, 3\n2: 3\n4:\n", "1-2,1-3,2-3,4"),
        ("g.adj", "node neighbour\n1 2 3\n", "1-2,1-3"),
        ("g.txt", "graph [ node [ id 1 ] edge [ source 1 target 2 ] ]", "1-2"),
        ("g.xml", DTD + '<!-- &x; --><node id="a&amp;&#98;"/></graph></graphml>', "a&b"),
        (
            "g",
            '{"nodes": [{"id": 1}, {"id": "b"}], "links": [{"source": 1, "target": 3}]}',
            "1-3,b",
        ),
        ("g", '{"nodes": [{"name": "a"}, {"name": "b"}], "links": [' + LINK + "]}", "a-b"),
        ("g", '{"nodes": [{"name": "a"}, {"name": "a"}], "links": [' + LINK + "]}", "0-1"),
        ("g", '{"nodes": [{"id": 7}, {"id": 8}], "links": [' + LINK + "]}", "7-8"),
        ("g", '{"nodes": [{"id": 2}, {"id": 1}, {"id": 0}], "edges": [' + LINK + "]}", "0-1,2"),
        ("g", '{"edges": [{"from": "a", "to": "b"}]}', "a-b"),
        ("g", '[{"data": {"id": "5"}}, {"data": ' + LINK + "}]", "0-1,5"),
        ("g.txt", "graph tree\ntree forest\n", "forest-tree,graph-tree"),
    ],
)
def test_small_files(read, name, content, expected):
    assert shape(read(content, name)) == expected


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("g.gml", "graph [\nnode [ id 1 ]\nnode [ id 1 ] ]", "line 3: two vertices have the id"),
        ("g.gml", "graph [\nnode [ label 1 ] ]", "line 2: a node has no id"),
        ("g.gml", "graph [\nedge [ source 1 ] ]", "line 2: an edge needs"),
        ("g.gml", "graph [\nnode [ id 1 ]", "line 1: .* never closed"),
        ("g.gml", 'graph [\nnode [ id "1 ] ]', "line 2: .* a quote is left open"),
        ("g.gml", "graph [ node [ id 1 ] ]\ngraph [ ]", "line 2: a second graph"),
        ("g.xml", GRAPHML[:-20], "not well-formed"),
        ("g.xml", "<graphml><graph/>\n<graph/></graphml>", "line 2: a second graph"),
        ("g.xml", "<graphml><graph><hyperedge/></graph></graphml>", "hyperedges"),
        ("g.xml", "<graphml><graph><edge source='a'/></graph></graphml>", "no 'target'"),
        ("g.xml", "<!DOCTYPE g [<!ENTITY a 'b'>]><graphml>&a;</graphml>", "entities"),
        ("g.xml", "<graphml>" + "<a>" * 300, "nest more than"),
        ("g.net", "*Vertices 2\n*Edges\n1 3\n", "not a readable Pajek file"),
        ("g.net", "*Vertices 2\n*Edges\n1 2\n*Network b\n*Vertices 1\n", "line 4: a second"),
        ("g.net", "*Vertices 2000000000\n", "limit of 5,000,000 vertices"),
        ("g.mtx", MTX + "pattern general\n2000000000 2000000000 0\n", "limit of 5,000,000"),
        ("g.mtx", MTX + "pattern general\n3 3 2\n1 2\n", "line 2: declares 2 entries, but 1"),
        ("g.mtx", MTX + "pattern general\n3 3 1\n0 2\n", "line 3: .* outside"),
        ("g.mtx", "%%MatrixMarket matrix array real general\n2 2\n0\n1\n1\n0\n", "adjacency"),
        ("g.sif", "a pp b\nc d\n", "line 2: expected a vertex, a relation"),
        ("g.adjlist", "a 1\nb {}\n", "multiline"),
        ("g.txt", "c note\np edge 2 1\ne 1 2\n", "DIMACS"),
        ("g.txt", "digraph G {\n a -> b\n graph [ rankdir=LR ]\n}", "DOT"),
        ("g.txt", '{"nodes": [], "links": []}', "JSON"),
        ("g.xml", DTD + '\n<node id="Ren&eacute;"/></graph></graphml>', "line 2: the entity"),
        ("g.json", '{"source": 1, "target": 2}\n{"source": 2, "target": 3}\n', "JSON Lines"),
        ("g.json", '[{"source": 1, "target": 2}]', "neither node-link nor Cytoscape"),
        ("g.json", '{"nodes": [{"id": 1}], "adjacency": [[]]}', "neither node-link"),
        ("g.json", '{"nodes": [{"id": 1}, {"id": "1"}], "links": []}', "two vertices have"),
        ("g.json", '{"links": [{"source": 1, "target": null}]}', "edge 1 .*--skip-incomplete"),
        ("g.json", '{"links": [{"a": 1, "b": 2}]}', "edge 1 has no 'source'"),
        ("g.json", '{"nodes": ' + "[" * 100_000, "nests too deep"),
        ("g.txt", "(1, 2)\n(2, 3)\n", "a list in a programming language"),
        ("g.txt", "DL n=2\nformat = edgelist1\ndata:\n1 2\n", "UCINET"),
        ("g.txt", "nodedef>name VARCHAR\na\n", "GDF"),
        ("g.txt", "<urn:a> <urn:p> <urn:b> .\n", "RDF"),
        ("g.txt", "<?xml version='1.0'?>\n<graph label='x'/>", "XML other than"),
        ("g.csv", "<!DOCTYPE html>\n<html lang=en>", "a web page"),
        ("g.csv", "version https://git-lfs.github.com/spec/v1\noid sha256:0\nsize 1\n", "LFS"),
        ("g.tgf", "1 a\n2 b\n#\n1 2\n", "Trivial Graph Format"),
        ("g.txt", "1 Ann\n2 Bo\n#\n1 2\n", "Trivial Graph Format"),
    ],
    ids=lambda value: value[:20],
)
def test_refusals(read, name, content, message):
    with pytest.raises(InputError, match=message):
        read(content, name)


def club():
    graph = nx.karate_club_graph()
    graph.add_node(34, club="Officer")
    return graph


def write_node_link(graph, path):
    path.write_text(json.dumps(nx.node_link_data(graph, edges="links")))


def write_cytoscape(graph, path):
    path.write_text(json.dumps(nx.cytoscape_data(graph), indent=1))


@pytest.mark.parametrize(
    "writer", [nx.write_gml, nx.write_graphml, nx.write_gexf, write_node_link, write_cytoscape]
)
def test_what_networkx_writes(tmp_path, writer):
    writer(club(), tmp_path / "g")
    options = ReadOptions(label_column="club")
    graph, expected = load_graph(tmp_path / "g", options), load_graph(club(), options)
    assert (shape(graph), graph.labels) == (shape(expected), expected.labels)


@pytest.mark.parametrize("kind", ["gml", "graphml", "pajek", "edgelist", "ncol"])
def test_what_igraph_writes(tmp_path, kind):
    original = igraph.Graph.Famous("Zachary")
    original.vs["name"] = [f"v{index}" for index in range(34)]
    original.es["weight"] = [1.5] * 78
    original.write(str(tmp_path / "g"), format=kind)
    graph = load_graph(tmp_path / "g")
    assert igraph.Graph.TupleList(graph.edges).isomorphic(original)
