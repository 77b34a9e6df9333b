"""What a home has stored, as text, and a disk that is full."""

import sqlite3
from typing import NamedTuple

from fedkcore.peer.store.database import Columns


class Held(NamedTuple):
    vertices: dict
    inner: set
    open: set
    listed: dict
    offered: dict
    links: dict
    terms: tuple


def held(ledger):
    """A ledger in a form that can be compared."""
    edition = ledger.edition
    return Held(
        dict(edition.labelled()),
        set(edition.inner_pairs(edition.inner)),
        set(edition.pairs(edition.open)),
        {name: set(edition.pairs(lists.listed)) for name, lists in edition.links.items()},
        {name: set(edition.pairs(lists.offered)) for name, lists in edition.links.items()},
        ledger.links,
        (edition.version, edition.published, edition.as_of, edition.fold_ids, ledger.reading),
    )


def stored(home):
    """Whether the party runs or not."""
    return held(home.look()[0])


def fill_disk(patch, *homes):
    """Writes to the databases of these homes, or of all, fail. Returns a list of the failures."""
    failures, put, paths = [], Columns.put, [home.store.database.path for home in homes]

    def failing(columns, name, *arguments):
        put(columns, name, *arguments)
        if not paths or columns._path in paths:
            failures.append(name)
            error = sqlite3.OperationalError("database or disk is full")
            error.sqlite_errorcode = sqlite3.SQLITE_FULL
            raise error

    patch.setattr(Columns, "put", failing)
    return failures
