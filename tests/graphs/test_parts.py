"""Folders and archives."""

import gzip
import io
import re
import shlex
import tarfile
import zipfile

import pytest

from fedkcore.graphs import InputError, ReadOptions, limits, load_graph
from tests.graphs.shapes import notes, shape

TOP = "src,dst\n"
WHOLE = TOP + "1,2\n2,3\n"


def packed(files, kind):
    out = io.BytesIO()
    files = {
        name: text if isinstance(text, bytes) else text.encode() for name, text in files.items()
    }
    if kind == "zip":
        with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as archive:
            for name, content in files.items():
                archive.writestr(name, content)
    else:
        with tarfile.open(fileobj=out, mode=kind) as archive:
            for name, content in files.items():
                member = tarfile.TarInfo(name)
                member.size = len(content)
                archive.addfile(member, io.BytesIO(content))
    return out.getvalue()


@pytest.fixture(params=["folder", "zip", "w:gz"])
def pack(request, tmp_path):
    def pack(files):
        path = tmp_path / "export"
        if request.param != "folder":
            path.write_bytes(packed(files, request.param))
            return path
        for name, content in files.items():
            (path / name).parent.mkdir(parents=True, exist_ok=True)
            (path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return pack


ONE_TABLE = {
    "read-me": {"d/README.txt": "8 9\n", "d/g.csv": WHOLE, "__MACOSX/d/._g.csv": "\0"},
    "konect": {"t/out.t": "% sym\n1 2\n2 3\n", "t/meta.t": "x", "t/ent.t.name": "a\nb\n"},
    "spark": {
        "part-00000-c000.csv": TOP,
        "part-00001-c000.csv": "",
        "part-00002-c000.csv.gz": gzip.compress(f"{TOP}1,2".encode()),
        "part-00003-c000.csv": TOP + "2,3\n",
        ".part-00003-c000.csv.crc": "\0",
        "_SUCCESS": "",
    },
    "hive": {"day=Mon/000000_0": "1\t2\n", "day=Tue/000000_0": "2\t3\n"},
    "one header": {"part-1.csv": "2,3\n", "part-0.csv": TOP + "1,2\n"},
    "neo4j": {
        "nodes.csv": "id:ID\n1\n",
        "rels-part1.csv": "1,9,2\n",
        "rels-part2.csv": "2,9,3\n",
        "rels_header.csv": ":START_ID,w:int,:END_ID",
    },
}


@pytest.mark.parametrize("kind", ONE_TABLE)
def test_one_table(pack, kind):
    assert shape(load_graph(pack(ONE_TABLE[kind]))) == "1-2,2-3"


def test_edges_and_labels_side_by_side(pack):
    path = pack({"edges.csv": WHOLE, "nodes.csv": "id,team\n1,x\n2,x\n3,y\n"})
    graph = load_graph(path, ReadOptions(labels=path))
    assert graph.labels == {"1": "x", "2": "x", "3": "y"}
    assert "read 1 file: 'edges.csv'; left out 'nodes.csv'" in notes(graph)


def test_several_graphs_are_asked_about(pack):
    path = pack({"it's [a].csv": WHOLE, "b.csv": "7,8\n"})
    with pytest.raises(InputError, match="several files") as raised:
        load_graph(path)
    members = shlex.split(re.sub(".*: give ", "", str(raised.value)))[1::3]
    found = {shape(load_graph(path, ReadOptions(member=member))) for member in members}
    assert found == {"1-2,2-3", "7-8"}


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"part-0": WHOLE, "part-1": TOP + "3,4\n4,\n"}, "part-1, line 3: an edge needs two"),
        ({"part-0": WHOLE, "part-1": "x,src,dst\n9,3,4\n"}, "part-1, line 1: this part has the"),
        ({"part-0": "1,2\n", "part-1": WHOLE}, "part-1, line 1: this part has the columns"),
        ({"part-0": "Run,May\n" + WHOLE, "part-1": "Run,June\n" + WHOLE}, "--skip-rows"),
        ({"part-0": WHOLE, "_temporary/0/part-1": WHOLE}, "has not finished"),
        ({"part-0": WHOLE, "_delta_log/0.json": "{}"}, "Delta table"),
        ({"part-0.gml": "graph [ node [ id 1 ] ]", "part-1.gml": "graph [ ]"}, "only a table"),
        ({"README": "1 2\n"}, "no data file, only 'README'"),
        ({"inner.zip": packed({"g.csv": WHOLE}, "zip")}, "archive inside"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals(pack, files, message):
    with pytest.raises(InputError, match=message):
        load_graph(pack(files))


def test_all_parts_share_the_limits(pack, monkeypatch):
    path = pack({f"part-{number}": "1 2\n" * 40 for number in range(3)})
    monkeypatch.setattr(limits, "MAX_LINES", 100)
    with pytest.raises(InputError, match="limit of 100 lines"):
        load_graph(path)
    monkeypatch.setattr(limits, "MAX_FILES", 2)
    with pytest.raises(InputError, match="limit of 2 files"):
        load_graph(path)


@pytest.mark.parametrize("kind", ["zip", "w", "w:gz"])
def test_a_damaged_archive_never_gives_another_graph(read, kind):
    whole = packed({"part-0": TOP + "1,2\n", "part-1": TOP + "2,3\n"}, kind)
    cuts = [whole[:end] for end in range(300 if kind == "w" else 9, min(len(whole), 2600), 31)]
    # Neither a plain tar nor the index of a zip has a checksum.
    summed = {"zip": whole.find(b"PK\x01\x02"), "w": 0, "w:gz": len(whole)}[kind]
    flips = [whole[:at] + b"\xff" + whole[at + 1 :] for at in range(4, summed, 3)]
    for damaged in cuts + flips:
        try:
            graph = read(damaged)
        except InputError:
            continue
        assert shape(graph) == "1-2,2-3"


def test_an_archive_on_standard_input(monkeypatch):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(packed({"g": WHOLE}, "zip"))))
    assert shape(load_graph("-")) == "1-2,2-3"
