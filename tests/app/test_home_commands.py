"""init, card, link, edge and label, on homes whose parties are not running."""

import io
import json
import os
import sys
from pathlib import Path

import pytest

from fedkcore.client import Client
from fedkcore.peer.home.cards import read_card
from fedkcore.peer.home.home import Home
from tests.peer.stores import fill_disk, stored

FOUND = "--federation f --label-list red,blue"


@pytest.fixture
def pair(fedkcore):
    fedkcore(f"init --home a --vertex a --label red {FOUND} --address a.example:7460")
    Path("a.card").write_text(fedkcore("card --home a").out)
    fedkcore("init --home b --vertex b --label blue --join a.card")
    Path("b.card").write_text(fedkcore("card --home b").out)
    fedkcore("link add --home a b.card")


def test_two_vertices_pair_by_cards(fedkcore, pair, monkeypatch):
    monkeypatch.setenv("FEDKCORE_HOME", "b")
    assert Home("a").fingerprint in fedkcore(f"link add {Path('a.card').read_text()}").err
    assert json.loads(fedkcore("link list --json").out)["links"] == [
        {
            "name": "a",
            "edges": 1,
            "address": "a.example:7460",
            "fingerprint": Home("a").fingerprint,
            "owns": [],
        }
    ]
    assert Home("a").parameters == Home("b").parameters
    assert (Home("a").settings.listen, Home("b").settings.listen) == ("0.0.0.0:7460", None)


def test_whoever_takes_a_card_is_told_its_search_and_noise(fedkcore, pair):
    assert "pairwise search" in (said := fedkcore("link add --home b a.card").err)
    assert "no noise" in said
    fedkcore("init --home s --vertex s --federation f --search sealed --epsilon 2 --noise each")
    Path("s.card").write_text(fedkcore("card --home s").out)
    for line in ("init --home t --vertex t --join s.card", "link add --home t s.card"):
        said = fedkcore(line).err
        assert "sealed search" in said and "epsilon 2, of which each party adds the whole" in said
    assert Home("t").parameters.noise == "each"
    assert "noise is 'shared' here and 'each' there" in fedkcore("link add --home a s.card").err


def test_an_organisation_that_founds_without_choosing_a_search_is_warned(fedkcore):
    Path("labels.csv").write_text("id,label\nv,red\nw,blue\n")
    files = f"--name n --labels labels.csv {FOUND}"
    assert "--search sealed" in fedkcore(f"init --home a {files}").err
    assert "warning" not in fedkcore(f"init --home b {files} --search pairwise").err
    assert "warning" not in fedkcore("init --home c --vertex v --federation f").err


def test_a_card_names_no_vertex_but_the_partys_own_name(fedkcore):
    fedkcore(f"init --home a --vertex secret --name a --label red {FOUND}")
    card = read_card(json.loads(fedkcore("card --home a --json").out)["card"])
    assert "secret" not in repr(card) and not card.single


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ("--vertex v", "--federation NAME"),
        ("--vertex v --label red --federation f", "--label-list"),
        (f"--vertex v {FOUND}", "unknown label 'unlabelled'"),
        (f"--labels labels.csv {FOUND}", "--name"),
        (f"--name n --labels labels.csv --edges edges.csv {FOUND}", "Are these our files"),
        (f"--vertex v --labels labels.csv {FOUND}", "either --vertex"),
        (f"--name n {FOUND}", "give --vertex"),
        ("--vertex v --join nowhere", "neither a contact card"),
        ("--vertex v --join labels.csv", "not a contact card"),
        ("--vertex v --join x --max-core 3", "from the card"),
        ("--vertex v --federation f --address 0.0.0.0:1", "no one can call"),
        ("--vertex v --join x --noise shared", "from the card"),
        ("--vertex v --federation f --noise each", "needs an --epsilon"),
        ("--vertex v --federation f --key-bits 1024", "2048 or 3072"),
        ("--vertex '' --name n --federation f", "1 to 256"),
        ("--vertex v --federation f --label-list a,a", "twice"),
    ],
)
def test_a_mistaken_init_is_explained_and_leaves_nothing(fedkcore, options, complaint):
    Path("labels.csv").write_text("id,label\nv,red\nw,blue\n")
    Path("edges.csv").write_text("source,target\nfar,foreign\n")
    assert complaint in fedkcore(f"init --home h {options}", status=2).err
    assert not Path("h").exists()


@pytest.mark.parametrize(
    ("line", "complaint"),
    [
        ("init --vertex z --federation f", "already holds a party"),
        ("link add a.card", "our own card"),
        ("link add b.card --relay --edges x", "--relay shares no"),
        ("link remove b", "not running"),
        ("link remove z --force", "unknown link"),
        ("edge add a", "VERTEX and NEIGHBOUR"),
        ("edge add a z", "--link"),
        ("edge add --file nowhere", "nowhere"),
        ("label a green", "unknown label"),
        ("label z red", "--new"),
    ],
)
def test_other_mistakes_change_nothing(fedkcore, pair, line, complaint):
    before = {path: path.read_bytes() for path in Path("a").iterdir()}
    assert complaint in fedkcore(f"{line} --home a", status=2).err
    assert {path: path.read_bytes() for path in Path("a").iterdir()} == before


def test_changes_go_straight_into_a_stopped_partys_home(fedkcore, pair):
    Path("labels.csv").write_text("id,label\na,blue\nc,red\n")
    Path("edges.csv").write_text("source,target\nc,a\nb2,c\na,b\n")
    assert json.loads(fedkcore("label --home a --file labels.csv --new --json").out)["changed"] == 2
    assert "already had 1 edge" in fedkcore("edge add --home a --file edges.csv --link b").err
    fedkcore("edge remove --home a a b")
    assert "did not have 1 edge" in fedkcore("edge remove --home a a b").err
    assert stored(Home("a")).vertices == {"a": "blue", "c": "red"}
    assert fedkcore("export edges --home a").out == "source,target,link\na,c,\nc,b2,b\n"
    fedkcore("link remove --home a b --force")
    assert stored(Home("a")).links == {}


def test_link_add_guesses_no_edge_for_an_organisation_and_warns_of_trouble(fedkcore, pair):
    fedkcore("init --home o --vertex v --name '[red]\x1b[2J' --federation other")
    Path("o.card").write_text(fedkcore("card --home o").out)
    assert "--edges FILE" in fedkcore("link add --home b o.card", status=2).err
    warnings = fedkcore("link add --home b o.card --relay").err
    assert "name is 'f' here and 'other' there" in warnings and "neither can call" in warnings
    assert "[red]\\x1b[2J" in fedkcore("link list --home b").out


def test_link_is_never_ignored_in_silence(fedkcore, pair):
    fedkcore("label --home a dup red --new")
    fedkcore("edge add --home a a dup --link b")
    assert not stored(Home("a")).inner
    assert stored(Home("a")).offered["b"] == {("a", "dup")}
    fedkcore("label --home a third red --new")
    Path("own.csv").write_text("source,target\na,third\nthird,dup\n")
    assert "has no part" in fedkcore("edge add --home a --file own.csv --link b", status=2).err
    Path("mixed.csv").write_text("source,target\na,dup\na,b2\n")
    warning = fedkcore("edge add --home a --file mixed.csv --link b").err
    assert "--link does not apply to 1 edge between two vertices of ours: ('a', 'dup')" in warning


@pytest.mark.parametrize(
    ("line", "file"),
    [
        ("init --home c --vertex c --federation f", "c/graph.json"),
        ("provision karate --parties 2 --out fed", "fed/party-1/graph.json"),
    ],
)
def test_a_full_disk_is_named_with_the_file(fedkcore, pair, monkeypatch, line, file):
    def full(descriptor):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    said = fedkcore(line, status=1).err
    assert said.endswith(f"error: cannot write {file}: No space left on device\n")


def test_a_full_disk_is_named_with_the_database(fedkcore, pair, monkeypatch):
    fill_disk(monkeypatch)
    said = fedkcore("label --home a a blue", status=1).err
    assert said.endswith("error: cannot write a/party.db: database or disk is full\n")


def test_a_folder_that_cannot_be_made_is_named_plainly(fedkcore):
    Path("file").touch()
    said = fedkcore("init --home file/h --vertex v --federation f", status=1).err
    assert said == "error: file/h: Not a directory\n"


def test_an_interrupted_change_says_that_it_may_still_apply(fedkcore, pair, monkeypatch):
    def interrupt(*arguments):
        raise KeyboardInterrupt

    monkeypatch.setattr(Client, "_change", interrupt)
    with Home("a").lock():
        Home("a").announce("http://127.0.0.1:1")
        assert "may still apply" in fedkcore("label --home a a blue", status=130).err


@pytest.mark.parametrize(
    "line",
    [
        "link list --home b",
        "simulate edges.csv --labels labels.csv --scheme plain",
        "simulate edges.csv --labels labels.csv --scheme plain --csv",
    ],
)
def test_what_standard_output_cannot_encode_is_spelled_out(fedkcore, pair, monkeypatch, line):
    fedkcore("link add --home b a.card --name жé")
    Path("edges.csv").write_text("source,target\nv,w\n")
    Path("labels.csv").write_text("id,label\nv,жé\nw,blue\n", encoding="utf-8")
    narrow = io.TextIOWrapper(io.BytesIO(), encoding="cp1252", write_through=True)
    monkeypatch.setattr(sys, "stdout", narrow)
    assert "set PYTHONIOENCODING=utf-8" in fedkcore(line).err
    lines = narrow.buffer.getvalue().decode("cp1252").splitlines()
    (row,) = [number for number, text in enumerate(lines) if "\\u0436é" in text]
    if line.startswith("link"):
        assert lines[row].index("a.example") == lines[0].index("address")
    elif "--csv" not in line:
        assert len(lines[row]) == len(lines[row - 1])


@pytest.mark.parametrize(
    ("line", "missing"), [("card", "--home"), ("link add --home a", "CARD"), ("simulate", "GRAPH")]
)
def test_what_a_command_lacks_is_named(fedkcore, line, missing):
    said = fedkcore(line, status=2).err
    assert "Missing" in said and missing in said
