import re

import pytest

from fedkcore.graphs import InputError
from tests.graphs.shapes import notes, shape

NUMBERS = "1-2,1-3,2-3,3-4"
PEOPLE = "Ann-Bo,Ann-Cy,Bo-Cy,Cy-Di"


def rows(pattern, names="1234"):
    a, b, c, d = names
    pairs = [(a, b), (b, c), (c, a), (c, d)]
    return "".join(pattern.format(a=x, b=y, n=n) + "\n" for n, (x, y) in enumerate(pairs, 1))


def people(pattern):
    return rows(pattern, ["Ann", "Bo", "Cy", "Di"])


NUMBERED = {
    "spaces": rows("{a} {b}"),
    "aligned": rows("  {a}    {b}  "),
    "tabs": rows("{a}\t{b}"),
    "aligning tabs": rows("{a}\t\t{b}"),
    "tabs and spaces": "1\t2\n2 3\n3\t1\n3\t4\n",
    "space, then tab": rows("{a} {b}\t0.5"),
    "commas": rows("{a},{b}"),
    "padding": rows(" {a} ,\u00a0{b} "),
    "hive": rows("{a}\x01{b}"),
    "bars": rows("{a}|{b}"),
    "decimal commas": rows("{a};{b};0,5"),
    "spaces and decimal commas": rows("{a} {b} 0,5"),
    "quotes": rows('"{a}" , "{b}"'),
    "arrows": rows("{a} -> {b}"),
    "empty columns and rows": rows(",{a},{b},,\n,,,,"),
    "snap": "# Nodes: 4 Edges: 4\n# FromNodeId\tToNodeId\n" + rows("{a}\t{b}"),
    "konect": "% asym positive\n% 4 4 4\n1 2 1\n2 3\n3 1 1 1234567\n3 4 2\n",
    "networkx": rows("{a} {b} {{'weight': 1.5, 'kind': \"it's\"}}"),
    "networkx, bare": "1 2 {}\n2 3 {'w': 1, 'x': 2}\n3 1 {}\n3 4 {}\n",
    "some weights": "1 2\n2 3 0.5\n3 1\n3 4\n",
    "remark": "1 2\n2 3 # close friends\n3 1\n3 4\n",
    "unknown header": "wer,wen\n" + rows("{a},{b}"),
    "numbered header": "id_1,id_2\n" + rows("{a},{b}"),
    "one-letter header": "u v\n" + rows("{a} {b}"),
    "commented header": "# time source target\n" + rows("9{n} {a} {b}"),
    "pandas": ",0,1\n" + rows("{n},{a},{b}"),
    "R": '"V1" "V2"\n' + rows('"{n}" {a} {b}'),
    "row ids": "id,p1,p2\n" + rows("{n},{a},{b}"),
    "times first": "timestamp,node1,node2\n" + rows("9{n},{a},{b}"),
    "title": "Our club\n\n" + rows("{a},{b}"),
    "title with a comma": "Our club, 2024\n\n" + rows("{a},{b}"),
    "title in words": "Friends in our club\n" + rows("{a} {b}"),
    "title and header": "Exported,today\nBy,me\n\nwer,wen\n" + rows("{a},{b}"),
    "size line": "4 4 4\n" + rows("{a} {b}"),
    "count line over weights": "4 4\n" + rows("{a} {b} 7"),
    "row of units": "id_1,id_2\n-,-\n" + rows("{a},{b}"),
    "markdown": "| from | to |\n|---|---|\n" + rows("| {a} | {b} |"),
    "joined files": "src,dst\n1,2\n2,3\n\ufeffsrc,dst\n3,1\n3,4\n",
}
NAMED = {
    "no header": people("{a},{b}"),
    "weights": people("{a} {b} {n}"),
    "gephi": "Source,Target,Type,Id,Label,Weight\n" + people("{a},{b},Undirected,{n},,1.0"),
    "any order": "Weight;TARGET;Id;Source\n" + people("1,5;{b};{n};{a}"),
    "camel case": "when,FromUserId,ToUserId\n" + people("x,{a},{b}"),
    "ids before names": "from_name,to_name,from_id,to_id\n" + people("x,y,{a},{b}"),
    "dates under from and to": "person,friend,from,to\n" + people("{a},{b},2020-01-01,2021-01-01"),
    "nouns": "Person,Friend\n" + people("{a},{b}"),
    "start and end": "start,end\n" + people("{a},{b}"),
    "unknown names over a weight": "Wer,Wen,Gewicht\n" + people("{a},{b},{n}"),
    "relation between": "subject,relation,object\n" + people("{a},knows,{b}"),
    "semicolons in a cell": "source,target,tags\n" + people("{a},{b},x;y"),
    "excel hint": "sep=;\nsource;target\n" + people("{a};{b}"),
    "title": "Friends;;\n;;\nsource;target;weight\n" + people("{a};{b};1"),
    "line break in a cell": "source,target,note\n" + people('{a},{b},"one\n# two, ""three"""'),
}


@pytest.mark.parametrize("kind", NUMBERED)
def test_numbered_edges(read, kind):
    assert shape(read(NUMBERED[kind])) == NUMBERS


@pytest.mark.parametrize("kind", NAMED)
def test_named_edges(read, kind):
    assert shape(read(NAMED[kind], "graph.csv")) == PEOPLE


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("01 1\n1 1.0\n", "01-1,1-1.0"),
        ("9007199254740993,9007199254740992\n", "9007199254740992-9007199254740993"),
        ("1 1000000\n", "1-1000000"),
        ("C# F#\n# x y\nF# a#b\n", "C#-F#,F#-a#b"),
        ('"#a",#b\n', "#a-#b"),
        ("NA,null\nnull,None\n", "NA-null,None-null"),
        ('"Li, Bo","Ng, Al"\n"Ng, Al",Cy\n', "Cy-Ng, Al,Li, Bo-Ng, Al"),
        ("Li, Bo;Ng, Al\nNg, Al;Cy, Di\n", "Cy, Di-Ng, Al,Li, Bo-Ng, Al"),
        ("Bo Li\tAl Ng\nAl Ng\tCy\n", "Al Ng-Bo Li,Al Ng-Cy"),
        ('"Bo Li" Al\nAl Cy\n', "Al-Bo Li,Al-Cy"),
        ("Jose\u0301 a\nJos\u00e9 b\n", "Jos\u00e9-a,Jos\u00e9-b"),
    ],
)
def test_ids_are_text(read, content, expected):
    assert shape(read(content)) == expected


@pytest.mark.parametrize(
    "content",
    [
        "a,b\n",
        "a,b\nc,d\n",
        "u v\nv w\n",
        "a,b\n1,2\n2,a\n",
        "node1,node2\nnode3,node4\n",
        "user,friend\nfriend,other\n",
        "x,1\n1,2\n",
        "Ann Bo\nCy Di\nDi Ed\n",
        "a,b,n/a\nc,d,1\nd,e,2\n",
        "Ann,Bo\n\nCy,Di\nEd,Flo\n",
        "hub rim\n" + "".join(f"{n} {n + 1}\n" for n in range(1500)) + "rim 0\n",
    ],
    ids=lambda content: content[:20],
)
def test_a_first_edge_is_never_lost(read, content):
    assert read(content).edges[0] == tuple(re.split("[, \n]", content)[:2])


def test_the_clean_up_is_reported(read):
    graph = read("source,target,weight\na,b,1\nb,a,2\na,b,3\nc,c,4\n")
    assert shape(graph) == "a-b,c"
    assert [note.split(": ", 1)[1] for note in graph.notes] == [
        "line 1 is a header: 'source', 'target', 'weight'",
        "took the edges from column 'source' and column 'target'",
        "ignored column 'weight': edges are undirected and unweighted",
        "dropped 1 loop and merged 2 repeated or reversed edges",
    ]


@pytest.mark.parametrize(
    ("content", "remark"),
    [
        ("Ann,Bo\nann,Bo\n", "'Ann' and 'ann' look alike"),
        ("1,2.0\n2,3.0\n", "'2.0' and '2' look alike"),
        (rows("{a};{b}") + "4;1 200\n", "unlike the other ids: '1 200'"),
        ("1,1.23457E+15\n", "may have rounded"),
        ("1,2\n2,#N/A\n", "may mean 'missing'"),
        ("a,b\n#b,a\n", "took 1 line for comments, such as line 2"),
        ("# Nodes: 3 Edges: 3\n1 2\n2 3\n", "declares 3 edges, but 2 follow"),
        ("Wer Wen\nAnn Bo\nBo Cy\n", "give --header"),
    ],
)
def test_doubts_are_reported(read, content, remark):
    assert remark in notes(read(content))


CONTACTS = "".join(f"{1000 + 20 * n} {n} {n + 1}\n" for n in range(20))
ASK = {
    "unknown header": ("Wer,Wen\n" + people("{a},{b}"), 1, {"header": True}, PEOPLE),
    "lone first pair": ("Ed,Flo\n" + people("{a},{b}"), 1, {"header": False}, PEOPLE + ",Ed-Flo"),
    "names that recur": ("from to\nto x\n", 1, {"header": False}, "from-to,to-x"),
    "count line": ("4 4\n" + rows("{a} {b}"), 1, {"header": True}, NUMBERS),
    "lone count": ("4\n" + rows("{a} {b}"), 1, {"skip_rows": 1}, NUMBERS),
    "adjacency list": ("1 2 3\n2 3\n3 4\n", 2, {"format": "adjlist"}, NUMBERS),
    "regular lists": ("a b c\nb a c\nc a b\n", 1, {"format": "adjlist"}, "a-b,a-c,b-c"),
    "colons": ("1: 2 3\n2: 3\n3: 4\n", 1, {"format": "adjlist"}, NUMBERS),
    "some weights": ("1 2\n2 3 5\n3 1\n3 4\n", 2, {"format": "edgelist"}, NUMBERS),
    "sif": (people("{a} pp {b}"), 1, {"format": "sif"}, PEOPLE),
    "numbered sif": (rows("{a} pp {b}"), 1, {"format": "sif"}, NUMBERS),
    "two delimiters": (people("{a},{b},x;y"), 1, {"delimiter": ","}, PEOPLE),
    "two kinds": ("userId,movieId\n1,1\n", 2, {"bipartite": True}, "left:1-right:1"),
    "unknown columns": (
        "shop,giver,taker\n" + people("s{n},{a},{b}"),
        1,
        {"source_column": "giver", "target_column": "Taker"},
        PEOPLE,
    ),
    "times first": (
        rows("160000000{n} {a} {b}"),
        1,
        {"source_column": "2", "target_column": "3"},
        NUMBERS,
    ),
}


@pytest.mark.parametrize("kind", ASK)
def test_an_ambiguous_file_names_the_line_and_the_option_that_settles_it(read, kind):
    content, line, options, expected = ASK[kind]
    with pytest.raises(InputError, match=rf"graph\.txt, line {line}: ") as raised:
        read(content)
    for name, value in options.items():
        assert ("--no-" if value is False else "--") + name.replace("_", "-") in str(raised.value)
    assert shape(read(content, **options)) == expected


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("# nothing\n", "no edges"),
        ("source,target\n", "no edges"),
        ("TXN_ID,ACCOUNT_ID,COUNTER_PARTY_ACCOUNT_NUM\n", "no edges"),
        ("1,2\n2,\n", "line 2: an edge needs two ends"),
        ("1\t2\t0.5\n2\t\t0.5\n", "line 2: an edge needs two ends"),
        ("source,target\nLi, Bo,Al\n", "line 2: 3 cells"),
        ("Bo Li Al\nAl Cy\n", "line 2: 2 cells"),
        ('a,b\nb,"c\nc,d\n', "line 2: a quote is left open"),
        ('a,b\nb,"c\nc,d"\n', "line 2: .* has a line break"),
        ("1 2\n2 3\nTotal 2\n", "line 3: 'Total' looks like a total"),
        ("id,label\n1,a\n", "cannot find two columns"),
        (CONTACTS, "column 2 shares vertices with column 3"),
        ("a " + "b" * 257, "line 1: .* longer than 256"),
        ("0 1 1\n1 0 1\n1 1 0\n", "adjacency matrix"),
        ("0,2.5,0,1\n2.5,0,3,0\n0,3,0,0\n1,0,0,0\n", "adjacency matrix"),
        (";a;b;c\na;0;1;0\nb;1;0;1\nc;0;1;0\n", "adjacency matrix"),
        (",0,1,2\n0,0,1,0\n1,1,0,1\n2,0,1,0\n", "adjacency matrix"),
        ("1,2,3\n0,1,0\n1,0,1\n0,1,0\n", "adjacency matrix"),
        ("a,b,c\n0,1,0\n1,0,1\n0,1,0\n", "adjacency matrix"),
        ("a 0 1 0\nb 1 0 1\nc 0 1 0\n", "adjacency matrix"),
        ("3\n0 1 0\n1 0 1\n0 1 0\n", "adjacency matrix"),
        ("x,e1,e2,e3,e4\nAnn,1,0,1,0\nBo,0,1,1,0\nCy,1,1,0,1\n", "adjacency matrix"),
        ("4 4\n2 3\n1 3\n1 2 4\n3\n", "METIS"),
        ("% weighted\n3 2 1\n2 7\n1 7 3 9\n2 9\n", "METIS"),
        ("3 3 0\n2 3\n1 3\n1 2\n", "METIS"),
    ],
    ids=lambda value: value[:20],
)
def test_refusals(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"source_column": "x", "target_column": "to"}, "no column 'x'.* 'from', 'to'"),
        ({"source_column": "from"}, "give both"),
        ({"source_column": "1", "target_column": "from"}, "the same column"),
        ({"format": "adjlist", "bipartite": True}, "--bipartite does not apply"),
        ({"delimiter": "::"}, "one character"),
        ({"format": "metis"}, "choose from edgelist"),
    ],
)
def test_wrong_options(read, options, message):
    with pytest.raises(InputError, match=message):
        read("from,to\n1,2\n", **options)


def test_the_two_sides_of_a_bipartite_konect_file_are_different_vertices(read):
    content = "% bip unweighted\n% 3 2 2\n1 1\n1 2\n2 1\n"
    assert shape(read(content)) == "left:1-right:1,left:1-right:2,left:2-right:1"
    assert shape(read(content, bipartite=False)) == "1-2"


def test_edges_share_the_id_objects_of_the_vertices(read):
    graph = read(people("{a},{b}"))
    assert {id(end) for edge in graph.edges for end in edge} == set(map(id, graph.labels))
