"""Syncs of a running party: both routes, and the options that it remembers."""

import msgspec
import numpy as np
import pytest

from fedkcore.graphs import ReadOptions
from fedkcore.peer.edges.export import Export
from fedkcore.peer.edges.sync import Sync
from fedkcore.protocol.errors import UsageError
from tests.peer.federations import graph_of
from tests.peer.operator.test_api import session_for
from tests.peer.stores import stored


@pytest.fixture
async def alone(federation):
    return await federation(graph_of("", lone="a")).start()


@pytest.fixture
def files(tmp_path):
    edges, labels = tmp_path / "edges.csv", tmp_path / "labels.csv"
    edges.write_text("p,q,r,sum\na,b,x,10.5\nb,a,y,3\n")
    labels.write_text("id,kind\na,hot\nb,cold\n")
    return edges, labels


READING = {"source_column": "p", "target_column": "q", "label_map": {"hot": "red", "cold": "blue"}}


async def test_the_options_are_remembered_across_a_restart_and_can_be_overridden(alone, files):
    async with alone.client("a") as a:
        with pytest.raises(UsageError, match="does not know how its files were last read"):
            await a.sync_files(*files, same_options=True)
        await a.sync_files(*files, ReadOptions(**READING))
        await alone.stop()
        await alone.start()
        assert not (await a.sync_files(*files, same_options=True))["changed"]
        files[1].write_text("id,kind\na,cold\nb,cold\n")
        await a.sync_files(*files, ReadOptions(target_column="r"), same_options=True, yes=True)
        assert not (await a.sync_files(*files, same_options=True))["changed"]
    held = stored(alone.homes["a"])
    assert held[:3] == ({"a": "blue", "b": "blue"}, set(), {("a", "x"), ("b", "y")})


async def test_a_dry_run_and_a_refused_sync_leave_the_remembered_options(alone, files):
    other = ReadOptions(target_column="r")
    async with alone.client("a") as a:
        await a.sync_files(*files, ReadOptions(**READING))
        await a.sync_files(*files, other, same_options=True, dry_run=True)
        with pytest.raises(UsageError, match="unknown label"):
            await a.sync_files(*files, ReadOptions(source_column="p", target_column="r"))
        assert (await a.status())["reading"] == READING


async def test_another_amount_is_a_change_and_the_same_is_none(alone, files):
    reading = ReadOptions(**READING, amount_column="sum")
    async with alone.client("a") as a:
        reports = [await a.sync_files(*files, reading) for _ in range(2)]
        files[0].write_text(files[0].read_text().replace("10.5", "11.5"))
        reports += [
            await a.sync_files(*files, reading, dry_run=dry) for dry in (True, False, False)
        ]
    assert [report["changed"] for report in reports] == [1, 0, 1, 1, 0]
    assert sum(reports[3].values()) == 1
    assert sorted(alone.homes["a"].store.records().inner["amount"]) == [3, 11.5]


async def test_a_sync_may_still_come_as_json(alone):
    body = {
        "labels": {"a": "red", "b": "blue"},
        "edges": [["a", "b"], ["b", "a"], ["x", "a"]],
        "fold_ids": False,
        "as_of": "week 1",
        "dry_run": False,
        "yes": False,
        "files": {"edges": "0" * 64},
    }
    async with session_for(alone.homes["a"]) as session:
        reports = [await (await session.post("/v1/sync", json=body)).json() for _ in range(2)]
    assert reports[0] == {
        "changed": 1, "vertices_added": 1, "vertices_relabelled": 0, "vertices_removed": 0,
        "inner_edges_added": 1, "inner_edges_removed": 0, "open_edges_added": 1,
        "open_edges_removed": 0,
    }  # fmt: skip
    assert reports[1] == dict.fromkeys(reports[0], 0)
    assert stored(alone.homes["a"])[:3] == (body["labels"], {("a", "b")}, {("a", "x")})
    entry = alone.homes["a"].audit.entries()[-1]
    assert (entry["by"], entry["as_of"], entry["sha256"]) == ("sync", "week 1", body["files"])


def records(reading=None, **changes):
    export = Export.of_text({"a": "red", "b": "blue"}, [("a", "b"), ("a", "x")])
    return msgspec.msgpack.encode(Sync(msgspec.structs.replace(export, **changes), reading))


def ids(*names):
    return [msgspec.msgpack.encode(names)]


def numbers(*values, kind="<i4"):
    return np.array(values, kind).tobytes()


MALFORMED = [
    (b"", "bad request"),
    (b'{"labels": {}, "edges": []}', "bad request"),
    (records()[:-9], "truncated"),
    (msgspec.msgpack.encode({}), "missing required field `export`"),
    (records(ends="text"), "export.ends"),
    (records(ours=[b"\xc1"]), "bad ids"),
    (records(ours=ids("a", 1)), "bad ids"),
    (records(ours=ids("a", "")), "bad ids"),
    (records(ours=ids("a", "a")), "an id twice"),
    (records(ours=ids("a") + ids("b")), "at a time"),
    (records(labels=numbers(0)), "differ in length"),
    (records(labels=numbers(0, 2)), "no id or label"),
    (records(label_names=["red", "green"]), "unknown label"),
    (records(ends=b"odd"), "differ in length"),
    (records(ends=numbers(0, 1, 0)), "differ in length"),
    (records(ends=numbers(0, 3)), "no id or label"),
    (records(ends=numbers(0, -1)), "no id or label"),
    (records(days=numbers(1)), "differ in length"),
    (records(amounts=numbers(1, kind="<f8")), "differ in length"),
    (records({"sheet": msgspec.msgpack.Ext(1, b"")}), "reading"),
    (records({"sheet": {1.5: None}}), "reading"),
]


@pytest.mark.parametrize(("body", "cause"), MALFORMED, ids=range(len(MALFORMED)))
async def test_malformed_records_are_refused_with_the_cause(alone, body, cause):
    before = stored(alone.homes["a"])
    async with session_for(alone.homes["a"]) as session:
        response = await session.post("/v1/sync/records", data=body)
        assert response.status == 400
        assert cause in (await response.json())["error"]["message"]
        assert stored(alone.homes["a"]) == before
        assert (await session.post("/v1/sync/records", data=records())).status == 200
