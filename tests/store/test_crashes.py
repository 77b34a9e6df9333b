"""kill -9, or a full disk, at each write."""

import asyncio
import os
from collections import Counter

import pytest

from fedkcore.crypto.intersection import disguise
from fedkcore.peer.home.home import Home
from tests.released.second import unpack
from tests.store.homes import (
    chain,
    change,
    contents,
    cores,
    match,
    pair,
    spy_on_blinding,
    state,
    sync_of,
)
from tests.store.writes import DONE, KILLED, REFUSED, disk_full, killed, killed_by_strace, resetter

CORES = {"n1": 2, "n2": 2, "n3": 1}


def slow(*values):
    return pytest.param(*values, marks=pytest.mark.slow)


def ways(step):
    """By default only every so many writes."""
    every = [slow(killed, 1), slow(killed_by_strace, 1)]
    return [(killed, step), (disk_full, step), *every, slow(disk_full, 1)]


@pytest.mark.parametrize(("hindered", "step"), ways(9))
@pytest.mark.parametrize(
    "sync",
    [sync_of(["n1", "n4"], [("n1", "s1"), ("n4", "s2")]), slow(chain(5000))],
    ids=["", "big"],
)
def test_a_sync_is_whole_or_not_at_all(tmp_path, hindered, step, sync):
    north, south = pair(tmp_path)
    asyncio.run(match(north, south))
    old, reset = state(north), resetter(north, tmp_path / "kept")
    change(Home(north), sync)
    new, seen = state(north), Counter()
    assert old["matched"] != new["matched"] and old["tags"] != new["tags"]
    for outcome in hindered(lambda: change(Home(north), sync), reset, step):
        seen[outcome] += 1
        assert state(north) in {DONE: [new], REFUSED: [old], KILLED: [old, new]}[outcome]
        audit = Home(north).audit
        assert audit.verify().intact
        assert state(north) == old or audit.entries(1)[0]["event"] in ("change", "failure")
    print(seen)
    assert seen[KILLED] + seen[REFUSED] > 40 / step


@pytest.mark.parametrize(("hindered", "step"), ways(17))
@pytest.mark.parametrize("name", ["north", slow("noisy")])
def test_a_migration_loses_nothing(tmp_path, hindered, step, name):
    path = unpack(tmp_path) / name
    before, reset = contents(path), resetter(path, tmp_path / "kept")
    whole, files, seen = state(path), contents(path).keys(), Counter()
    for outcome in hindered(Home(path).migrate, reset, step):
        seen[outcome] += 1
        now = contents(path)
        if now["graph.json"] == before["graph.json"]:
            assert outcome != DONE and before.items() <= now.items()
        assert state(path) == whole and contents(path).keys() == files
    print(seen)
    assert seen[KILLED] + seen[REFUSED] > 40 / step


@pytest.mark.parametrize(("hindered", "step"), [(killed, 41), *ways(1)[2:4]])
def test_a_matching_goes_on_from_what_it_stored(tmp_path, monkeypatch, hindered, step):
    paths, sent = pair(tmp_path / "homes"), tmp_path / "homes" / "sent"
    sent.touch()
    reset, seen = resetter(tmp_path / "homes", tmp_path / "kept"), Counter()

    def note(secret, item):
        # Opened so that it does not count as a write.
        descriptor = os.open(sent, os.O_RDWR | os.O_APPEND)
        os.write(descriptor, f"{secret.hex()} {disguise(secret, item).hex()}\n".encode())
        os.close(descriptor)

    spy_on_blinding(monkeypatch, note)
    before = [state(path) for path in paths]
    for outcome in hindered(lambda: asyncio.run(match(*paths)), reset, step):
        seen[outcome] += 1
        after, lines = [state(path) for path in paths], sent.read_text().splitlines()
        assert [one | {"tags": {}, "matched": {}} for one in after] == before
        stored = {tags[0]: tags[1] for one in after for tags in one["tags"].values()}
        for secret, item in (map(bytes.fromhex, line.split()) for line in lines):
            assert item in stored[secret]
        matches = [len(edges) for one in after for edges in one["matched"].values()]
        assert matches in ([[3, 3]] if outcome == DONE else [[], [3], [3, 3]])
        assert asyncio.run(match(*paths)) == 3
        assert len(matches) < 2 or sent.read_text().splitlines() == lines
    print(seen)
    assert seen[KILLED] > 40 / step and asyncio.run(cores(*paths)) == CORES
