"""North has open, listed and offered edges, appended records, a link that was never up, and matches
from before and after a sync. South folds ids. East has a new key that no neighbour has seen."""

import json

import pytest

from fedkcore import backup, restore
from fedkcore.local import free_ports
from fedkcore.peer.errors import PeerError
from fedkcore.peer.home import home as files
from fedkcore.peer.home.home import Home
from fedkcore.protocol.errors import QueryRefusedError, UsageError
from fedkcore.protocol.questions import Cell
from tests.released.second import WRITTEN, unpack
from tests.store.homes import contents, serving, spy_on_blinding, state

TRIO = ("north", "south", "east")


@pytest.fixture
def folder(tmp_path):
    return unpack(tmp_path, free_ports(2))


def test_they_open_whole(folder):
    before = contents(folder / "north")
    assert before["graph.json"].count(b"\x1e") == 3
    north, south, east = (state(folder / name) for name in TRIO)
    assert north["labels"] == {"n1": "retail", "n2": "trade", "n3": "trade", "n4": "charity"}
    assert north["inner"] == {("n1", "n2"), ("n2", "n3"), ("n3", "n4")}
    shared = {("n1", "S2"), ("n1", "s1"), ("n2", "s1"), ("n2", "s2")}
    assert north["open"] == shared | {("n3", "nobody")}
    assert north["listed"]["east"] == {("n1", "e1"), ("n1", "e2"), ("n2", "e9")}
    assert north["matched"] == {"south": shared, "east": {("n1", "e1"), ("n1", "e2")}}
    assert north["offered"]["south"] == {("n3", "s2")}
    assert south["offered"]["north"] == {("s2", "n3"), ("s3", "n4")}
    assert (north["rest"], south["rest"]) == (
        ("week2", False, {"charity"}),
        (None, True, {"charity"}),
    )
    assert north["terms"]["w"][1:] == (False, True, ())
    assert east["terms"]["south"][1:] == (True, False, ())
    after = contents(folder / "north")
    assert after.pop("party.db") and json.loads(after.pop("graph.json")) == {"format": 3}
    assert after == {name: before[name] for name in before if not name.startswith(("gr", "match"))}


async def test_they_give_the_answer_that_they_gave_and_blind_nothing_again(folder, monkeypatch):
    blinded = []
    spy_on_blinding(monkeypatch, lambda _, item: blinded.append(item))
    async with serving(*(folder / name for name in TRIO)) as client:
        answer = await client.answer()
        assert answer.result == [Cell(*cell) for cell in WRITTEN["table"]]
        assert list(answer.coverage[:4]) == WRITTEN["coverage"]
        assert blinded == []
        assert "taken over" in [entry.get("action") for entry in await client.log()]

        # A new edge meets one that south listed under the old release.
        labels = dict((await client.export("labels"))[1:], gone="trade")
        edges = [edge[:2] for edge in (await client.export("edges"))[1:]]
        await client.sync([*edges, ("gone", "s1")], labels)
        assert (await client.cores())["gone"] == 1
        assert 0 < len(blinded) <= 32


async def test_what_was_spent_stays_spent(folder):
    usage = json.loads((folder / "noisy" / "usage.json").read_text())
    settings = folder / "noisy" / "peer.toml"
    settings.write_text(settings.read_text().replace("# privacy_budget = 20", "privacy_budget = 2"))
    assert state(folder / "noisy")["usage"].admitted == usage["admitted"]
    async with serving(folder / "noisy") as client:
        assert (await client.status())["policy"]["spent"] == 1.5
        await client.answer()
        with pytest.raises(QueryRefusedError, match="budget"):
            await client.answer()


def test_a_vertex_that_an_appended_record_removed_is_in_no_file(folder):
    assert b"gone" in contents(folder / "north")["graph.json"]
    state(folder / "north")
    assert not any(b"gone" in content for content in contents(folder / "north").values())


def test_an_appended_record_that_a_crash_cut_short_is_dropped(folder):
    path = folder / "north" / "graph.json"
    path.write_bytes(path.read_bytes()[:-9])
    assert state(path.parent)["inner"] == {("n1", "n2"), ("n2", "n3")}


@pytest.mark.parametrize(
    ("file", "damage", "complaint"),
    [
        ("north/graph.json", lambda old: old[:-9] + bytes(9), "ends in zeros"),
        ("north/graph.json", lambda old: old[:-200] + bytes(200), "ends in zeros"),
        ("south/graph.json", lambda old: old[:-9], "damaged"),
        ("south/graph.json", lambda old: old.replace(b'"s2"]]', b'"z"]]'), "'z' is not one of our"),
        ("noisy/usage.json", lambda old: old[:-9], "damaged"),
        ("noisy/usage.json", lambda old: old.replace(b":1,", b":2,"), "upgrade fedkcore"),
    ],
)
def test_a_damaged_file_is_named_and_left_as_it_is(folder, file, damage, complaint):
    path = folder / file
    path.write_bytes(damage(path.read_bytes()))
    before = contents(path.parent)
    with pytest.raises(UsageError, match=f"{path.name}.*{complaint}"):
        state(path.parent)
    assert contents(path.parent) == before


async def test_a_damaged_match_file_costs_only_a_new_matching(folder):
    for path in (folder / "north").glob("match-*"):
        path.write_bytes(path.read_bytes()[:-9])
    async with serving(*(folder / name for name in TRIO)) as client:
        assert await client.query() == [Cell(*cell) for cell in WRITTEN["table"]]


def test_a_home_that_the_old_release_still_runs_is_left_alone(folder):
    before = contents(folder / "north")
    with files._locked(folder / "north" / files.LOCK, 0), pytest.raises(PeerError, match="older"):
        Home(folder / "north").look()
    assert contents(folder / "north") == before


def test_an_old_home_can_be_backed_up(folder):
    backup(folder / "east", folder / "file")
    restore(folder / "file", folder / "again")
    assert state(folder / "again") == state(folder / "east")
    assert len(Home(folder / "again").key_files()) == 2
