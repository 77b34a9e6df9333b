"""Homes to store things in, and all that they hold as plain values."""

import asyncio
from contextlib import AsyncExitStack, asynccontextmanager
from itertools import pairwise

import numpy as np

from fedkcore.client import Client
from fedkcore.crypto import intersection
from fedkcore.local import free_ports
from fedkcore.peer.edges.commit import commit
from fedkcore.peer.edges.export import Export
from fedkcore.peer.edges.linking import AddLink
from fedkcore.peer.edges.sync import Sync
from fedkcore.peer.home.cards import write_card
from fedkcore.peer.home.federation import Federation
from fedkcore.peer.home.home import Home
from fedkcore.peer.home.identity import new_identity
from fedkcore.peer.home.settings import Settings
from fedkcore.peer.service import running
from fedkcore.peer.store.ledger import Ledger


def new_home(path, address=None):
    federation = Federation("f", ("blue", "red"), 15, 2048)
    settings = Settings(name=path.name, federation=federation, listen=address, address=address)
    return Home.create(path, settings, Ledger(), new_identity())


def sync_of(vertices, edges, amounts=None, **options):
    """Each edge is a record, by default with its place as its amount."""
    numbers = {vertex: number for number, vertex in enumerate(vertices)}
    ends = np.array([numbers.setdefault(end, len(numbers)) for edge in edges for end in edge])
    amounts = np.array(amounts or range(len(edges)), float)
    export = Export.of(dict.fromkeys(vertices, "blue"), list(numbers), ends, amounts=amounts)
    return Sync(export, yes=True, **options)


def chain(size, prefix="v", **options):
    """A path, whose first vertices each have an open edge too."""
    ids = [f"{prefix}{number}" for number in range(size)]
    edges = [*pairwise(ids), *((one, f"far-{one}") for one in ids[:20])]
    return sync_of(ids, edges, **options)


def change(home, one):
    with home.lock():
        return commit(home, home.load(), one)


def pair(folder, north=None, south=None):
    """Two linked parties. By default n1, n2 and s1 are a triangle, and s2 and n3 hang on it."""
    homes = new_home(folder / "north", f"127.0.0.1:{free_ports(1)}"), new_home(folder / "south")
    shared = [("n1", "s1"), ("n2", "s1"), ("n1", "s2")]
    ours = [("n1", "n2"), ("n2", "n3"), ("n3", "nobody")]
    change(homes[0], north or sync_of(["n1", "n2", "n3"], shared + ours))
    change(homes[1], south or sync_of(["s1", "s2"], shared))
    for home, other in (homes, homes[::-1]):
        change(home, AddLink(write_card(other.card())))
    return [home.path for home in homes]


@asynccontextmanager
async def serving(*paths):
    """Gives a client of the first."""
    async with AsyncExitStack() as stack:
        for home in map(Home, paths):
            stack.enter_context(home.lock(serving=True))
            await stack.enter_async_context(running(home))
        yield await stack.enter_async_context(Client(paths[0]))


async def cores(*paths):
    async with serving(*paths) as client:
        return await client.cores()


async def up(client):
    """Waits until its one link has matched, and returns how many edges that carries."""
    while True:
        (link,) = (await client.status())["links"]
        if link["up"] and not link["matching"]:
            return link["edges"]
        await asyncio.sleep(0.02)


async def match(*paths):
    """Much quicker than a query."""
    async with serving(*paths) as client:
        return await up(client)


def spy_on_blinding(monkeypatch, note):
    """`note` is given the secret and each item."""
    blind = intersection.blind

    def spy(secret, items):
        for item in items:
            note(secret, item)
        return blind(secret, items)

    monkeypatch.setattr(intersection, "blind", spy)


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.suffix != ".lock"}


def labels_of(home):
    return dict(home.look()[0].edition.labelled())


def text_of(ledger):
    edition = ledger.edition
    return {
        "labels": dict(edition.labelled()),
        "inner": set(edition.inner_pairs(edition.inner)),
        "open": set(edition.pairs(edition.open)),
        "listed": {name: set(edition.pairs(one.listed)) for name, one in edition.links.items()},
        "offered": {name: set(edition.pairs(one.offered)) for name, one in edition.links.items()},
        "terms": {name: ledger.terms(name) for name in ledger.links},
        "rest": (edition.as_of, edition.fold_ids, edition.published),
    }


def state(path):
    """As the next command or party finds it."""
    home = Home(path)
    with home.lock():
        ledger = home.load()
        edition, found = ledger.edition, home.store.found(ledger.edition)
        tags = {link: home.store.tags(link, edition) for link in ledger.links}
        return text_of(ledger) | {
            "records": [rows.tobytes() for rows in home.store.records()],
            "matched": {link: set(edition.pairs(one.matched)) for link, one in found.items()},
            "tags": {
                link: (one.secret, one.items.tobytes(), one.returned.tobytes())
                for link, one in tags.items()
                if one
            },
            "usage": home.store.usage(),
        }
