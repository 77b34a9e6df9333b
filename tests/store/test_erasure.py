"""What is removed is gone from the bytes of the home."""

import random
import struct
from itertools import pairwise

import pytest

from fedkcore.peer.edges.changes import RemoveVertices
from fedkcore.peer.home.home import Home
from fedkcore.peer.store.database import Database
from fedkcore.protocol.data.keys import first
from tests.store.homes import change, contents, match, pair, serving, sync_of, up

SHORT, LONG = "q7#Zx", "a-customer-who-asked-to-be-forgotten-" * 5
AMOUNT = 987654.321
THEIRS = "known-only-through-the-removed"


def export(*gone):
    ids = [f"n{number}" for number in range(10_000)]
    edges = [*pairwise(ids), ("n1", "s1")]
    theirs = [(one, end) for one in gone for end in ("n1", "s1", THEIRS, "nobody")]
    amounts = [1.0] * len(edges) + [AMOUNT] * len(theirs)
    return sync_of([*gone[:1], *ids, *gone[1:]], edges + theirs, amounts)


def traces(home):
    ledger = home.load()
    tags = home.store.tags("south", ledger.edition)
    theirs = first(tags.keys) != ledger.edition.ours.find(["n1"])
    items = [tags.items[place : place + 1].tobytes() for place in tags.places[theirs]]
    assert len(items) == 6
    texts = (SHORT, LONG[:20], THEIRS)
    return [*map(str.encode, texts), struct.pack("<d", AMOUNT), *items]


def left(path, wanted):
    return [trace for trace in wanted if any(trace in data for data in contents(path).values())]


@pytest.mark.parametrize("how", ["remove", "sync"])
@pytest.mark.parametrize("running", [False, True])
async def test_a_removed_vertex_leaves_no_trace_in_the_home(tmp_path, running, how):
    shared = [("n1", "s1"), *((one, end) for one in (SHORT, LONG) for end in ("s1", THEIRS))]
    north, south = pair(tmp_path, export(SHORT, LONG), sync_of(["s1", THEIRS], shared))
    assert await match(north, south) == 5
    wanted = traces(Home(north))
    assert left(north, wanted) == wanted
    removal = RemoveVertices([SHORT, LONG]) if how == "remove" else export()
    if running:
        async with serving(north, south) as client:
            await up(client)
            await client._change(removal)
            assert left(north, wanted) == []
    else:
        change(Home(north), removal)
        assert left(north, wanted) == []
    assert await match(north, south) == 1
    assert left(north, wanted) == []


def test_rows_that_sqlite_moves_about_leave_no_copies(tmp_path):
    (path := tmp_path / "party.db").touch()
    database, chance, live, dead = Database(path), random.Random(36), {}, set()
    database.create()
    for step in range(40):
        with database.writing() as columns:
            for name in chance.sample(range(30), chance.randint(1, 6)):
                dead.add(live.get(name, b"<never>"))
                live[name] = b"<%04d%02d>" % (step, name)
                sizes = [3, 10, chance.randint(1, 200), chance.randint(1, 2000)]
                columns.put(str(name), [live[name] * chance.choice(sizes)])
        assert left(tmp_path, dead) == []
