"""From the files of 0.1.0 and 0.2.0 to the database.

graph.json stays, with nothing in it but a format that those releases refuse by name. To write that
is the one step that counts: before it the old files are whole, and after it the database is.
"""

import logging
from hashlib import sha256
from pathlib import Path
from typing import TypeVar

import msgspec
import numpy as np

from fedkcore.crypto.intersection import disguise
from fedkcore.peer.files import check_format, drafted, replace_file
from fedkcore.peer.store.ledger import Ledger, Neighbour
from fedkcore.peer.store.store import Store, Usage
from fedkcore.protocol.data.edition import Edition, Lists
from fedkcore.protocol.data.keys import among, first, pack, union
from fedkcore.protocol.data.numbering import numbered
from fedkcore.protocol.data.shared import Shared
from fedkcore.protocol.errors import UsageError
from fedkcore.protocol.matching.found import Found
from fedkcore.protocol.matching.tags import ERASED, ITEM, NO_OWNER, PLACE, Tags
from fedkcore.protocol.parameters import Holdings, Pair

log = logging.getLogger(__name__)

T = TypeVar("T")

GRAPH, _USAGE, _MATCHES = "graph.json", "usage.json", "match-*.bin"
MOVED = b'{"format": 3}\n'


class _Version(msgspec.Struct):
    format: object = None


class _Link(msgspec.Struct, forbid_unknown_fields=True):
    certificate: bytes
    address: str | None = None
    edges: set[Pair] = set()
    changed: set[Pair] = set()
    """Format 1: added or removed with `edge`, and perhaps not yet by the neighbour."""
    offered: set[Pair] = set()
    relay: bool = False
    later: bool = False


class _Graph(msgspec.Struct, forbid_unknown_fields=True):
    format: int
    vertices: dict[str, str]
    edges: set[Pair] = set()
    links: dict[str, _Link] = {}
    open: set[Pair] = set()
    fold_ids: bool = False
    as_of: str | None = None
    published: frozenset[str] = frozenset()
    leaving: bool = False


class _Appended(msgspec.Struct, forbid_unknown_fields=True):
    vertices: dict[str, str | None] = {}
    edges_added: set[Pair] = set()
    edges_removed: set[Pair] = set()
    open_added: set[Pair] = set()
    open_removed: set[Pair] = set()


class _Matched(msgspec.Struct):
    format: int = 2
    id: bytes = b""
    secret: bytes = b""
    first: bool = False
    folded: bool = False
    they_list: bool = False
    ours: dict[bytes, bytes] = {}
    theirs: list[bytes] = []
    matches: list[tuple[str, str, str]] = []


def is_due(home: Path) -> bool:
    try:
        with (home / GRAPH).open("rb") as file:
            return file.read(len(MOVED) + 1) != MOVED
    except FileNotFoundError:
        return False


def migrate(home: Path, database: Path) -> None:
    """If that is due or was cut short. Needs the lock. Raises UsageError or PeerError."""
    if is_due(home):
        with drafted(database) as draft:
            store = Store(draft)
            store.create()
            _fill(store, home)
            # If an old copy was put over a newer home, this journal is another database's.
            Path(f"{database}-journal").unlink(missing_ok=True)
        replace_file(home / GRAPH, MOVED)
    for path in (*home.glob(_USAGE), *home.glob(_MATCHES)) if database.exists() else ():
        path.unlink()


def _fill(store: Store, home: Path) -> None:
    edition = store.save(_ledger(home / GRAPH)).edition
    if (home / _USAGE).exists():
        content = (home / _USAGE).read_bytes()
        check_format(home / _USAGE, _decode(home / _USAGE, content, _Version).format or 1, 1)
        store.save_usage(_decode(home / _USAGE, content, Usage))
    for link in edition.links:
        path = home / _MATCHES.replace("*", sha256(link.encode()).hexdigest()[:24])
        try:
            old = msgspec.msgpack.decode(path.read_bytes(), type=_Matched)
        except FileNotFoundError:
            continue
        except (msgspec.DecodeError, UnicodeError):
            log.warning("cannot read %s, so link %r is matched afresh", path, link)
            continue
        store.keep(link, edition, _tags(old, edition, link), _found(old, edition, link))


def _ledger(path: Path) -> Ledger:
    whole, *records = path.read_bytes().split(b"\x1e")
    check_format(path, _decode(path, whole, _Version).format, 2)
    graph = _decode(path, whole, _Graph)
    if records and not records[-1].endswith(b"\n") and b"\0" in records.pop():
        raise UsageError(
            f"{path} ends in zeros, as after a power cut, so its last change may be lost. Restore "
            "a backup; or cut off its last line, and then repeat that change"
        )
    for record in (_decode(path, record, _Appended) for record in records):
        for vertex, label in record.vertices.items():
            if label is None:
                graph.vertices.pop(vertex, None)
            else:
                graph.vertices[vertex] = label
        graph.edges -= record.edges_removed
        graph.edges |= record.edges_added
        graph.open -= record.open_removed
        graph.open |= record.open_added
    links = graph.links
    holdings = Holdings(
        graph.vertices,
        list(graph.edges),
        {name: list(link.edges - link.changed) for name, link in links.items()},
        graph.published,
        list(graph.open),
        {name: list(link.offered | link.edges & link.changed) for name, link in links.items()},
    )
    try:
        edition = numbered(holdings)
    except KeyError as error:
        raise UsageError(f"{path} is damaged: {error} is not one of our vertices") from None
    lists = {
        name: Lists(
            edition.links[name].listed,
            edition.links[name].offered,
            link.relay or (graph.format == 1 and not link.edges),
            link.later,
        )
        for name, link in links.items()
    }
    neighbours = {name: Neighbour(link.certificate, link.address) for name, link in links.items()}
    ledger = Ledger(edition, neighbours, graph.leaving)
    return ledger.with_data(links=lists, fold_ids=graph.fold_ids, as_of=graph.as_of)


def _tags(old: _Matched, edition: Edition, link: str) -> Tags | None:
    """Both ends put them in the order of the tags. Items that we no longer list are erased."""
    if old.format != 2 or not old.id:
        return None
    tags, keys = Tags(old.id, old.secret, old.first, old.folded), edition.candidates(link)
    returned = np.frombuffer(b"".join(old.ours.values()), ITEM)
    order = np.argsort(returned)
    items = np.frombuffer(disguise(old.secret, b"".join(old.ours)), ITEM)[order]
    wanted, by_item = tags.items_of(edition, keys), np.argsort(items)
    sent = among(wanted, items[by_item])
    places = by_item[items.searchsorted(wanted[sent], sorter=by_item)].astype(PLACE)
    owners = np.full(len(items), NO_OWNER, PLACE)
    owners[places] = first(keys[sent])
    items[owners == NO_OWNER] = ERASED
    theirs = np.sort(np.frombuffer(b"".join(old.theirs), ITEM))
    arrays = items, owners, returned[order], theirs, keys[sent], places
    return Tags(old.id, old.secret, old.first, old.folded, *arrays)


def _found(old: _Matched, edition: Edition, link: str) -> Found:
    """It has no id, so the two confirm it at their next connection."""
    mine = edition.ours.find(match[0] for match in old.matches)
    keys = pack(mine, edition.far.find(match[1] for match in old.matches))
    stays = among(keys, union(edition.candidates(link), edition.links[link].offered))
    spellings = [match[2] for match, kept in zip(old.matches, stays.tolist(), strict=True) if kept]
    shared, ranks = Shared.of(mine[stays].tolist(), spellings)
    found = Found(
        shared=shared, folded=old.folded, their_items=len(old.theirs) or int(old.they_list)
    )
    return found.matching(keys[stays], ranks)


def _decode(path: Path, content: bytes, kind: type[T]) -> T:
    try:
        return msgspec.json.decode(content, type=kind)
    except (msgspec.DecodeError, UnicodeError) as error:
        raise UsageError(f"{path} is damaged: {error}") from None
