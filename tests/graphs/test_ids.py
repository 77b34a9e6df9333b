"""Folding, splitting and skipping, and the tables that go with a graph."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from fedkcore.graphs import (
    InputError,
    ReadOptions,
    fold_id,
    load_graph,
    read_labels,
    split,
    with_owners,
)
from tests.graphs.shapes import notes, shape


@pytest.mark.parametrize(
    ("key", "spellings"),
    [
        ("de11alph0001", ["DE11ALPH0001", "de11 alph 0001", "DE11\u00a0ALPH\u200b0001"]),
        ("12", ["12", "12.0", "12.00", "1 2"]),
        ("a@x.org", ["Ann <A@x.org>", '"Vale, Ann" <a@x.org>', "<a@x.org>", "a@x.org <a@x.org>"]),
        ("left:a@x", ["left:Ann <a@x>"]),
        ("14:7", ["14.0:7.0"]),
        ("jos\u00e9", ["JOS\u00c9", "Jose\u0301"]),
    ],
)
def test_the_keys_that_parties_compare(key, spellings):
    assert {fold_id(spelling) for spelling in spellings} == {key}


def test_other_ids_stay_apart():
    ids = ["1", "01", "1.5", "10", "1e1", "a-1", "a1", "b@x", "A <a@x>, B <b@x>", "a@x; B <b@x>"]
    ids += ["List<int>", "Set<int>", "9007199254740993.0", "9007199254740992"]
    assert len(set(map(fold_id, ids))) == len(ids)


@given(st.text("aA1.0 <>@:\u00df\u0301", max_size=12))
def test_a_key_ignores_case_and_spaces_and_is_its_own_key(vertex):
    key = fold_id(vertex)
    assert key == fold_id(key) == fold_id(" ".join(vertex.upper()))


def test_folding_is_advised_with_a_count_and_keeps_the_first_spelling(read):
    content = "from,to\nAnn,Bo\nann,Cy\nB o,cy\n"
    assert "--fold-ids would merge 3 ids" in notes(read(content))
    graph = read(content, fold_ids=True, table="id,label\nANN,x\nDi,y\n")
    assert shape(graph) == "Ann-Bo,Ann-Cy,Bo-Cy,Di"
    assert graph.spellings == {"ann": "Ann", "bo": "Bo", "cy": "Cy", "di": "Di"}
    assert graph.labels["Ann"] == "x"
    assert "--fold-ids" not in notes(graph) + notes(read("01 1\n"))


def test_labels_that_would_match_folded(read, write):
    assert "1 more id would match with --fold-ids" in notes(read("a b\n", table="a,x\nB,x\n"))
    with pytest.raises(InputError, match="2 more ids would match with --fold-ids"):
        read("a b\n", table="id,label\nA,x\nB,x\n")
    with pytest.raises(InputError, match="'A' has the label 'y' here and 'x'"):
        read_labels(write("id,label\na,x\nA,y\n"), ReadOptions(fold_ids=True))
    options = ReadOptions(fold_ids=True, labels={"A": "x"})
    assert load_graph([("a", "b")], options).labels["a"] == "x"


@pytest.mark.parametrize(
    ("cell", "advice", "separator"),
    [
        ("b@x; c@x;", "';'", ";"),
        ('"""Li, Bo"" <b@x>, c@x"', ",", ","),
        ("\"['b@x', 'c@x']\"", ",", ","),
        ("b@x c@x", "space", "space"),
    ],
)
def test_splitting(read, cell, advice, separator):
    content = f"from,to\nb@x,c@x\na@x,{cell}\n"
    assert f"give --split-cells {advice}" in notes(read(content))
    graph = read(content, split_cells=separator, fold_ids=True)
    assert shape(graph) == "a@x-b@x,a@x-c@x,b@x-c@x"


@pytest.mark.parametrize("cell", ['"Li, Bo"', "Bo Li", '"Li, Bo <b@x>"', "XT40 0077"])
def test_splitting_is_not_advised_for_names(read, cell):
    assert "--split-cells" not in notes(read(f"from,to\nAl,{cell}\nAl,Cy\n"))


def test_a_long_list_names_the_option_and_a_huge_product_is_refused(read):
    many = ";".join(f"u{n}" for n in range(1001))
    with pytest.raises(InputError, match=r"longer than 256.*--split-cells ';'"):
        read(f"from,to\na,{many}\n")
    with pytest.raises(InputError, match=r"line 2: .*pairs in a row"):
        read(f"from,to\n{many},{many}\n", split_cells=";")


@pytest.mark.parametrize("top", ["from,to,amount\n", ""])
def test_incomplete_rows(read, top):
    content = top + "1,2,5\n2,3,5\n3,,7\n,4,7\n,,\n5,NULL,7\n3,1,5\n"
    with pytest.raises(InputError, match="--skip-incomplete") as raised:
        read(content)
    assert "adjlist" not in str(raised.value)
    graph = read(content, skip_incomplete=True)
    assert shape(graph) == "1-2,1-3,2-3"
    assert "skipped 3 incomplete rows" in notes(graph)


def test_a_label_map(read, write):
    table = "id,kind\n1,Corp\n2,sme\n3,small business\n"
    mapping = write("ours,theirs\ncorp,corporate\nsmall business,sme\nsme,firm\n", "map.csv")
    expected = {"1": "corporate", "2": "firm", "3": "sme"}
    assert read("1 2\n2 3\n", table=table, label_map=mapping).labels == expected
    assert read_labels(write(table), ReadOptions(label_map=mapping)) == expected
    assert "mapped nothing" in notes(read("1 2\n2 3\n", table=table, label_map={"x": "Corp"}))
    with pytest.raises(InputError, match="line 2: 'a' is mapped to both"):
        read("1 2\n", label_map=write("a,b\na,c\n", "map.csv"))


@pytest.mark.parametrize(
    "content",
    [
        "1,x\n2,y\n3,x\n",
        "party;vertex\nx;1\ny;2\nx;3\n",
        "id,kind,bank\n1,a,x\n2,a,y\n3,b,x\n9,b,z\n",
    ],
)
def test_owners(read, write, content):
    graph = with_owners(read("1 2\n2 3\n"), write(content, "owners.csv"))
    assert graph.owners == {"1": "x", "2": "y", "3": "x"}
    assert split(graph, None) == [["1", "3"], ["2"]]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("a,x\n", "no party for 1 vertex, such as 'b'"),
        ("a,x\nB,x\n", "--fold-ids"),
        ("a,x\nb,x\na,y\n", "line 3: 'a' belongs to both"),
        ("a,x\nb,\n", "line 2: a party's name is empty"),
        ("a,x,p\nb,y,q\n", "which column has the parties"),
        ("a\nb\n", "needs two columns"),
    ],
)
def test_wrong_owners(read, write, content, message):
    with pytest.raises(InputError, match=message):
        with_owners(read("a b\n"), write(content, "owners.csv"))
