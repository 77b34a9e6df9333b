"""Stand-ins and other spellings get a warning, and the option that it names mends them."""

import re
import shlex

import networkx as nx
import pytest

from fedkcore.graphs import InputError, ReadOptions, fold_id, load_graph, with_owners
from tests.graphs.shapes import notes, shape
from tests.graphs.statements import IDS, is_right, rows, table


def advised(graph):
    words = shlex.split(re.search(r"--missing [^\n]*", notes(graph))[0])
    return words[1::2]


@pytest.mark.parametrize(
    ("ids", "stand_in"),
    [
        ("iban", "NIEPODANO"),
        ("iban", "нет данных"),
        ("iban", "ES00000000000000000000"),
        ("iban", "999999999"),
        ("number", "0"),
        ("number", "-1"),
        ("number", "99999"),
        ("phone", "anonyme"),
        ("phone", "+00000000000"),
        ("mail", "undisclosed-recipients"),
        ("wallet", "0x" + "0" * 40),
        ("word", "[supprimé]"),
        ("word", "INCONNU"),
        ("name", "Desconocido"),
        ("name", "SIN DATOS"),
        ("kanji", "(不明)"),
    ],
)
def test_a_stand_in_that_has_become_a_hub(read, ids, stand_in):
    foot = "".join(f"{vertex};{stand_in}\n" for vertex in IDS[ids])
    content = table("from;to", "{a};{b}", ids, foot=foot)
    assert advised(read(content)) == [stand_in]
    graph = read(content, missing=[stand_in])
    assert is_right(graph, ids)
    assert "skipped 12 incomplete rows" in notes(graph)
    assert "warning" not in notes(graph)


@pytest.mark.parametrize("ids", ["iban", "number", "name", "phone"])
@pytest.mark.parametrize(
    ("top", "foot"),
    [
        ("Päivä;Maksajan tili;Saajan tili;Määrä\n", ""),
        ("DATE;CHAR(34);CHAR(34);DECIMAL\n", ""),
        ("", ";Saldo finale;Conto corrente;910,00\n"),
        ("", "31.03.2025;Solde au 31.03.2025;EUR;910,00\n"),
        ("01.03.2025;Beginsaldo;EUR;1,00\n", "31.03.2025;Eindsaldo;EUR;910,00\n"),
    ],
)
def test_a_balance_or_a_second_header(read, top, foot, ids):
    content = table("date;from;to;sum", "{d}.3.2025;{a};{b};{sum},00", ids, top, foot)
    assert is_right(read(content, missing=advised(read(content))), ids)


def test_a_balance_with_one_end_needs_only_the_same_option(read):
    content = table("from,to,sum", "{a},{b},5", foot="Saldo finale,,9\n")
    with pytest.raises(InputError, match=r"line 38: .*--missing"):
        read(content)
    assert is_right(read(content, missing="Saldo finale"))


def test_missing_in_other_formats_in_joined_ids_and_in_the_labels(read):
    options = ReadOptions(missing=["x", 0])
    assert shape(load_graph(nx.Graph([(1, 2), (2, "x"), (0, 1)]), options)) == "1-2"
    assert shape(read("1 2 x\nx 3\n", format="adjlist", missing="X", fold_ids=True)) == "1-2"
    joined = {"source_column": "p+q", "target_column": "r+s"}
    assert shape(read("p,q,r,s\nA,1,B,2\nA,1,B,x\n", missing="x", **joined)) == "A:1-B:2"
    assert shape(read("1 2\n", table="id,label\n1,a\n2,a\nx,b\n", missing="x")) == "1-2"


@pytest.mark.parametrize("ids", IDS)
def test_clean_ids_raise_no_doubt(read, ids):
    hub = "".join(f"{IDS[ids][0]},{vertex},1.3.2025\n" for vertex in IDS[ids])
    assert "warning" not in notes(read(table("from,to,day", "{a},{b},{d}.3.2025", ids, foot=hub)))


@pytest.mark.parametrize("form", ["{}", "{:08}", "0x{:040x}", "ACC{:06}", "n{}"])
def test_nor_do_serial_numbers(form):
    edges = nx.barabasi_albert_graph(120, 2, seed=1).edges
    assert not load_graph([(form.format(a), form.format(b)) for a, b in edges]).notes


def respelled(spell, ids):
    """Every other target is spelled another way."""
    lines = [line.strip().split(";") for line in rows("{a};{b}", ids)]
    return "from;to\n" + "".join(
        f"{a};{spell(b) if n % 2 else b}\n" for n, (a, b) in enumerate(lines)
    )


@pytest.mark.parametrize(
    ("ids", "spell", "option"),
    [
        ("number", "000{}".format, "--id-kind number"),
        ("phone", lambda one: "0" + one[3:], "--id-kind phone:FR"),
        ("phone", lambda one: "00" + one[1:], "--id-kind phone:FR"),
        ("phone", lambda one: one[1:], "--id-kind phone:FR"),
        ("phone", lambda one: f"+33 (0){one[3]}.{one[4:8]}-{one[8:]}", "--id-kind phone:FR"),
        ("number", '="{}"'.format, "--fold-ids"),
        ("number", '"=""{}"""'.format, "--fold-ids"),
        ("iban", "'{}".format, "--fold-ids"),
        ("phone", "'{}".format, "--fold-ids"),
        ("name", "\u200f{}\u200e".format, "--fold-ids"),
        ("phone", "\u2066{}\u2069".format, "--fold-ids"),
    ],
)
def test_other_spellings(read, ids, spell, option):
    content = respelled(spell, ids)
    (warning,) = [note for note in read(content).notes if note.startswith("warning")]
    assert f"{option} would merge" in warning
    kind = option.partition(" ")[2] or None
    graph = read(content, id_kind=kind, fold_ids=not kind)
    assert is_right(graph, ids)
    assert "warning" not in notes(graph)


@pytest.mark.parametrize(
    ("kind", "forms"),
    [
        ("number", {"007": "7", "000": "0", "7.0": "7", '="07"': "7", "01:002": "1:2"}),
        ("number", {"0x0a": "0x0a", "0.5": "0.5", "A01": "A01", "00 12": "12"}),
        ("phone:us", {"(202) 555-0143": "+12025550143", "011 44 20 7946 0958": "+442079460958"}),
        ("phone:GB", {"33612345678": "+33612345678", "4101": "4101", "TAXI 24": "TAXI 24"}),
        ("phone:IT", {"06 6988 4857": "+390669884857"}),
    ],
)
def test_the_form_of_an_id_depends_on_nothing_else(kind, forms):
    graph = load_graph([("me", written) for written in forms], ReadOptions(id_kind=kind))
    assert list(graph.labels) == ["me", *dict.fromkeys(forms.values())]


@pytest.mark.parametrize("kind", ["phone", "phone:UK", "iban"])
def test_an_unknown_kind(read, kind):
    with pytest.raises(InputError, match="as in phone:GB"):
        read("1 2\n", id_kind=kind)


def test_labels_and_owners_take_the_same_form(read):
    with pytest.raises(InputError, match="--id-kind number"):
        read("1 2\n", table="id,label\n01,a\n02,b\n")
    graph = read("1 002\n", table="id,label\n01,a\n02,b\n03,c\n", id_kind="number")
    assert graph.labels == {"1": "a", "2": "b", "3": "c"}
    assert (
        with_owners(graph, {"001": "x", "2": "y", "03": "x"}).owners.keys() == graph.labels.keys()
    )
    assert (
        load_graph([(1, 2)], ReadOptions(id_kind="number", labels={"01": "a"})).labels["1"] == "a"
    )


def test_the_key_that_stored_homes_were_matched_by_keeps_guards_and_marks():
    assert [fold_id(one) for one in ('="01"', "\u202aA")] == ['="01"', "\u202aa"]
