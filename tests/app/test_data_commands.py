"""sync, export, vertex, publish-label, log, rotate and leave, on a party that is not running."""

import hashlib
import json
from pathlib import Path

import pytest

from fedkcore.peer.home.home import QUEUE, Home
from tests.peer.stores import stored

FILES = "--home a --edges edges.csv --labels labels.csv"


def write(labels, edges):
    Path("labels.csv").write_text("id,label\n" + "\n".join(labels.split()) + "\n")
    Path("edges.csv").write_text("source,target\n" + "\n".join(edges.split()) + "\n")


@pytest.fixture
def made(fedkcore):
    write("a1,red a2,RED a3,blue a4,blue", "a1,a2 a2,a3 x,a1 a3,=y x,z")
    return fedkcore(f"init {FILES} --name a --federation f --label-list red,blue").err


def test_an_export_has_inner_open_and_foreign_edges(fedkcore, made):
    assert "4 vertices and 2 edges, and 2 open edges" in made
    assert "skipped 1 edge with neither end" in made
    assert fedkcore("export labels --home a").out == "id,label\na1,red\na2,red\na3,blue\na4,blue\n"
    assert fedkcore("export unmatched --home a").out == "source,target,link\na1,x,\na3,'=y,\n"
    assert fedkcore("export edges --home a").out.count("\n") == 5


def test_sync_says_what_changes_and_a_dry_run_changes_nothing(fedkcore, made):
    write("a1,blue a2,red a3,blue a5,red", "a1,a2 a5,a3 x,a1 a3,=y a5,w")
    before = {path: path.read_bytes() for path in Path("a").iterdir()} | {Path("a", QUEUE): b""}
    report = json.loads(fedkcore(f"sync {FILES} --dry-run --json").out)
    assert {path: path.read_bytes() for path in Path("a").iterdir()} == before
    assert report == {
        "changed": 1, "vertices_added": 1, "vertices_relabelled": 1, "vertices_removed": 1,
        "inner_edges_added": 1, "inner_edges_removed": 1, "open_edges_added": 1,
        "open_edges_removed": 0, "dry_run": True,
    }  # fmt: skip
    assert "vertices     1      1        1" in fedkcore(f"sync {FILES} --as-of w2").out
    assert fedkcore(f"sync {FILES} --as-of w2").out == "No change.\n"
    entry = json.loads(fedkcore("log --home a --json --last 1").out)["entries"][0]
    assert (entry["event"], entry["by"], entry["as_of"]) == ("change", "sync", "w2")
    assert entry["sha256"]["edges"] == hashlib.sha256(Path("edges.csv").read_bytes()).hexdigest()
    assert "a5" not in fedkcore("log --home a").out.replace(entry["sha256"]["edges"], "").split()


@pytest.mark.parametrize(
    ("labels", "edges", "complaint"),
    [
        ("a1,red", "a1,x", "drop 3 of our 4 vertices"),
        ("a1,red a2,red a3,red", "a1,a2", "drop 1 of our 4 vertices and 3 of our 4 edges"),
        ("a1,red a2,red a3,red", "a1,a3 a2,p a2,q", "drop 1 of our 4 vertices and 4 of"),
        ("a1,red a2,red a3,green", "a1,a2 a2,a3 a1,x", "publish-label"),
        ("a1,red a2,red a3,red", "A1,A2 A2,A3", "--fold-ids"),
        ("a1,red a2,red a3,red", "b1,b2", "Are these our files"),
    ],
)
def test_a_doubtful_sync_changes_nothing(fedkcore, made, labels, edges, complaint):
    before = stored(Home("a"))
    write(labels, edges)
    assert complaint in fedkcore(f"sync {FILES}", 2).err
    assert stored(Home("a")) == before
    if "drop" in complaint:
        fedkcore(f"sync {FILES} --yes")
        assert stored(Home("a")) != before


def test_a_forgotten_fold_ids_is_pointed_out(fedkcore, made):
    assert "until now" not in fedkcore(f"sync {FILES} --fold-ids").err
    assert "read with --fold-ids until now" in fedkcore(f"sync {FILES}").err


def test_a_vertex_goes_with_its_edges(fedkcore, made):
    assert "did not have 1 vertex" in fedkcore("vertex remove --home a a1 nobody").err
    ledger = stored(Home("a"))
    assert (ledger.inner, ledger.open, len(ledger.vertices)) == ({("a2", "a3")}, {("a3", "=y")}, 3)


def test_a_published_label_is_usable_and_on_the_card(fedkcore, made):
    fedkcore("publish-label --home a green")
    assert "already has" in fedkcore("publish-label --home a GREEN").out
    fedkcore("label --home a a1 Green")
    fedkcore(f"init --home b --vertex b --label green --join {fedkcore('card --home a').out}")
    assert stored(Home("a")).vertices["a1"] == stored(Home("b")).vertices["b"] == "green"


def test_a_stopped_party_can_rotate_and_cannot_check_a_departure(fedkcore, made):
    old = Home("a").fingerprint
    new = json.loads(fedkcore("rotate --home a --json").out)["fingerprint"]
    assert old != new == Home("a").fingerprint
    assert "not running" in fedkcore("leave --home a", 2).err


def test_same_options_reads_the_files_as_last_time(fedkcore, monkeypatch):
    write("a1,hot a2,hot", "A1,a2 a1,x")
    Path("map.csv").write_text("ours,theirs\nhot,red\n")
    Path("other.csv").write_text("ours,theirs\nhot,blue\n")
    found = "--name a --federation f --label-list red,blue"
    fedkcore(f"init {FILES} {found} --fold-ids --label-map map.csv")
    Path("next week").mkdir()
    monkeypatch.chdir("next week")
    write("a1,hot a2,hot a3,hot", "A1,a2 a1,x A3,a1")
    sync = "sync --home ../a --edges edges.csv --labels labels.csv --same-options"
    fedkcore(sync)
    held = stored(Home("../a"))
    assert (held.vertices["a3"], held.inner) == ("red", {("a1", "a2"), ("a1", "a3")})
    fedkcore(f"{sync} --label-map ../other.csv")
    assert fedkcore(sync).out == "No change.\n"
    assert set(stored(Home("../a")).vertices.values()) == {"blue"}


def test_same_options_says_so_if_no_file_was_ever_read(fedkcore):
    fedkcore("init --home a --vertex a1 --label red --federation f --label-list red")
    write("a1,red", "a1,x")
    assert "Give the options once more" in fedkcore(f"sync {FILES} --same-options", 2).err
    fedkcore(f"sync {FILES}")
    assert fedkcore(f"sync {FILES} --same-options").out == "No change.\n"
