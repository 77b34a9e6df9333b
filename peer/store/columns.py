"""Which column of the database holds what. Small things are JSON, and arrays little-endian."""

from collections.abc import Iterator
from typing import Any

import msgspec
import numpy as np

from fedkcore.peer.store.database import Columns
from fedkcore.peer.store.ledger import Ledger, Neighbour
from fedkcore.protocol.data.edition import LABEL, Edition, Lists
from fedkcore.protocol.data.keys import NO_KEYS, Array, Keys, among, minus
from fedkcore.protocol.data.names import CHUNK, Names
from fedkcore.protocol.data.records import RECORD, Records
from fedkcore.protocol.data.shared import Shared
from fedkcore.protocol.matching.found import Found
from fedkcore.protocol.matching.tags import ITEM, PLACE, Tags
from fedkcore.protocol.view import View

_KEY = np.dtype("<i8")
_ROWS = 2**15
_TAG_ARRAYS: dict[str, np.dtype[Any]] = {
    "items": ITEM, "owners": PLACE, "returned": ITEM, "theirs": ITEM, "keys": _KEY, "places": PLACE,
}  # fmt: skip
_EDITION_FIELDS = (
    "columns",
    "label_names",
    "fold_ids",
    "require_patterns",
    "misspelt",
    "as_of",
    "published",
    "version",
)

_Views = tuple[frozenset[View], frozenset[View], frozenset[View]]


class _Link(msgspec.Struct):
    neighbour: Neighbour
    relay: bool
    later: bool
    stamp: int
    owns: tuple[str, ...]


class _Party(msgspec.Struct):
    links: dict[str, _Link]
    leaving: bool
    reading: dict[str, Any] | None
    columns: tuple[str, ...]
    label_names: tuple[str, ...]
    fold_ids: bool
    require_patterns: bool
    misspelt: int
    as_of: str | None
    published: frozenset[str]
    version: int
    loaded: int | None = None


def read_ledger(columns: Columns) -> Ledger:
    party = msgspec.json.decode(columns.whole("party"), type=_Party)
    links = {
        name: Lists(
            read_array(columns, "listed", name),
            read_array(columns, "offered", name),
            *(link.relay, link.later, link.stamp, link.owns),
            read_array(columns, "fits", name, np.dtype(bool)) if link.owns else None,
        )
        for name, link in party.links.items()
    }
    edition = Edition(
        ours=Names(list(columns.get("ours"))),
        labels=read_array(columns, "labels", kind=LABEL),
        inner=read_array(columns, "inner"),
        far=Names(list(columns.get("far"))),
        open=read_array(columns, "open"),
        links=links,
        **_small_fields(party),
    )
    neighbours = {name: link.neighbour for name, link in party.links.items()}
    views = msgspec.json.decode(columns.whole("views") or b"[[], [], []]", type=_Views)
    return Ledger(edition, neighbours, party.leaving, party.reading, *views, party.loaded)


def write_ledger(columns: Columns, ledger: Ledger, before: Ledger) -> None:
    new, old = ledger.edition, before.edition
    links = {
        name: _Link(ledger.links[name], lists.relay, lists.later, lists.stamp, lists.owns)
        for name, lists in new.links.items()
    }
    party = _Party(
        links, ledger.leaving, ledger.reading, **_small_fields(new), loaded=ledger.loaded
    )
    columns.put("party", [msgspec.json.encode(party)])
    views = ledger.views, ledger.accepted, ledger.withdrawn
    if views != (before.views, before.accepted, before.withdrawn):
        columns.put("views", [msgspec.json.encode(views)])
    for name in ("ours", "far"):
        if getattr(new, name) is not getattr(old, name):
            columns.put(name, getattr(new, name).chunks)
    if new.labels is not old.labels:
        columns.put("labels", by_rows(new.labels))
    for link in old.links.keys() - new.links.keys():
        columns.drop(link)
    holders: list[tuple[str, object, object, tuple[str, str]]] = [("", new, old, ("inner", "open"))]
    holders += [
        (link, lists, old.links.get(link, Lists()), ("listed", "offered"))
        for link, lists in new.links.items()
    ]
    for link, holder, was, names in holders:
        for name in names:
            if getattr(holder, name) is not getattr(was, name):
                columns.put(name, _by_vertex(getattr(holder, name)), link)
    for link, lists in new.links.items():
        if lists.fits is not old.links.get(link, Lists()).fits:
            columns.put("fits", () if lists.fits is None else by_rows(lists.fits), link)
    if ledger.new_records is not None:
        for name, rows in ledger.new_records._asdict().items():
            columns.put(f"records.{name}", by_rows(rows))
    elif new.columns:
        _drop_records(columns, "records.inner", minus(old.inner, new.inner))
        _drop_records(columns, "records.outer", old.outer_beyond(new))


def read_records(columns: Columns) -> Records:
    return Records(
        *(read_array(columns, f"records.{name}", kind=RECORD) for name in Records._fields)
    )


def holds_records(columns: Columns, records: Records) -> bool:
    parts = records._asdict().items()
    return all(columns.holds(f"records.{name}", by_rows(rows)) for name, rows in parts)


def _drop_records(columns: Columns, name: str, edges: Keys) -> None:
    if len(edges):
        parts = (np.frombuffer(part, RECORD) for part in columns.get(name))
        columns.put(name, (rows[~among(rows["edge"], edges)].tobytes() for rows in parts))


def read_found(columns: Columns, link: str) -> Found | None:
    if not (head := columns.whole("found", link)):
        return None
    arrays = (
        read_array(columns, f"found.{one}", link) for one in ("ours", "keys", "matched", "ranks")
    )
    ours, keys, matched, ranks = arrays
    small = msgspec.json.decode(head, type=tuple[bytes, int, bool, int, bool, bool])
    shared = Shared(ours, Names(list(columns.get("found.theirs", link))), keys, small[5])
    return Found(small[0], small[1], shared, matched, small[2], small[3], small[4], ranks=ranks)


def write_found(columns: Columns, link: str, found: Found) -> None:
    # With no id there is a round at the next connection, which brings the offers again.
    found_id, shared = b"" if found.offers else found.id, found.shared.bare()
    head = found_id, found.stamp, found.folded, found.their_items, found.organisations, shared.first
    columns.put("found", [msgspec.json.encode(head)], link)
    columns.put("found.ours", by_rows(shared.ours.astype(_KEY, copy=False)), link)
    columns.put("found.theirs", shared.theirs.chunks, link)
    columns.put("found.keys", _by_vertex(shared.keys), link)
    columns.put("found.matched", _by_vertex(found.matched), link)
    columns.put("found.ranks", by_rows(found.ranks.astype(_KEY, copy=False)), link)


def read_tags(columns: Columns, link: str) -> Tags | None:
    if not (head := columns.whole("tags", link)):
        return None
    arrays = {
        one: read_array(columns, f"tags.{one}", link, kind) for one, kind in _TAG_ARRAYS.items()
    }
    tags_id, secret, first, folded = msgspec.json.decode(head, type=tuple[bytes, bytes, bool, bool])
    return Tags(tags_id, secret, first, folded, **arrays)


def write_tags(columns: Columns, link: str, tags: Tags) -> None:
    head = tags.id, tags.secret, tags.first, tags.folded
    columns.put("tags", [msgspec.json.encode(head)], link)
    for name, kind in _TAG_ARRAYS.items():
        columns.put(f"tags.{name}", by_rows(getattr(tags, name).astype(kind, copy=False)), link)


def _small_fields(holder: Edition | _Party) -> dict[str, Any]:
    return {name: getattr(holder, name) for name in _EDITION_FIELDS}


def read_array(columns: Columns, name: str, link: str = "", kind: np.dtype[Any] = _KEY) -> Array:
    data = bytearray()
    for part in columns.get(name, link):
        data += part
    return np.frombuffer(data, kind) if data or kind != _KEY else NO_KEYS


def by_rows(array: Array) -> Iterator[bytes]:
    return (array[start : start + _ROWS].tobytes() for start in range(0, len(array), _ROWS))


def _by_vertex(keys: Keys) -> Iterator[bytes]:
    """So that one more edge rewrites one part."""
    if len(keys):
        starts = np.arange(CHUNK, (int(keys[-1]) >> 32) + 1, CHUNK) << 32
        for part in np.split(keys, keys.searchsorted(starts)):
            yield part.astype(_KEY, copy=False).tobytes()
