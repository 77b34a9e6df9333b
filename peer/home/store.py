"""graph.json: one JSON object, which is replaced as a whole.

To rewrite a large one takes seconds. So a small change to it is appended, as a record separator and
one line of JSON (as in RFC 7464). The file alone is still a full backup, and a record that a crash
cut short was never acknowledged.
"""

from pathlib import Path
from typing import TypeVar

import msgspec
from msgspec.structs import asdict, replace

from fedkcore.peer.home.delta import Delta, after
from fedkcore.peer.home.files import append_to_file, check_format, replace_file
from fedkcore.peer.home.ledger import Ledger, Neighbour
from fedkcore.protocol.errors import UsageError
from fedkcore.protocol.parameters import Pair, Parameters

FORMAT = 2
_SEPARATOR = b"\x1e"
_LARGE_BYTES = 2**20
_MOST_APPENDED = 20_000
"""Vertices and edges in all the records, after which the file is rewritten."""

T = TypeVar("T")


class _Version(msgspec.Struct):
    format: object = None


class _Stored(Ledger, frozen=True):
    format: int = FORMAT


class _FirstNeighbour(msgspec.Struct, forbid_unknown_fields=True):
    certificate: bytes
    address: str | None = None
    edges: frozenset[Pair] = frozenset()
    changed: frozenset[Pair] = frozenset()
    """Added or removed with `edge`, and perhaps not yet by the neighbour."""


class _First(msgspec.Struct, forbid_unknown_fields=True):
    format: int
    vertices: dict[str, str]
    edges: frozenset[Pair] = frozenset()
    links: dict[str, _FirstNeighbour] = {}

    def migrated(self) -> Ledger:
        links = {
            name: Neighbour(
                old.certificate,
                old.address,
                edges=old.edges - old.changed,
                offered=old.edges & old.changed,
                relay=not old.edges,
            )
            for name, old in self.links.items()
        }
        return Ledger(self.vertices, self.edges, links)


class Store:
    def __init__(self, path: Path) -> None:
        self._path = path
        self._last: Ledger | None = None
        """What we know the file to hold, if records may be appended to it."""
        self._appended = 0

    def load(self, parameters: Parameters) -> Ledger:
        whole, *records = self._path.read_bytes().split(_SEPARATOR)
        found = self._decode(whole, _Version).format
        check_format(self._path, found, FORMAT)
        if found == 1:
            ledger = self._decode(whole, _First).migrated()
        else:
            stored = self._decode(whole, _Stored)
            ledger = Ledger(*(getattr(stored, name) for name in Ledger.__struct_fields__))
        torn = bool(records) and not records[-1].endswith(b"\n")
        deltas = [self._decode(record, Delta) for record in records[: len(records) - torn]]
        ledger = after(ledger, deltas) if deltas else ledger
        try:
            ledger.check(parameters)
        except UsageError as error:
            raise UsageError(f"{self._path}: {error}") from None
        appendable = found == FORMAT and not torn and len(whole) >= _LARGE_BYTES
        self._last, self._appended = ledger if appendable else None, sum(map(len, deltas))
        return ledger

    def save(self, ledger: Ledger, old: Ledger | None = None, delta: Delta | None = None) -> None:
        """`delta` leads to it from `old`."""
        last, self._last = self._last, None
        if (
            delta is not None
            and last is not None
            and last is old
            and self._appended + len(delta) <= _MOST_APPENDED
            and _but_for_deltas(last) == _but_for_deltas(ledger)
        ):
            append_to_file(self._path, _SEPARATOR + msgspec.json.encode(delta) + b"\n")
            self._last, self._appended = ledger, self._appended + len(delta)
            return
        content = ledger_bytes(ledger)
        replace_file(self._path, content)
        self._last, self._appended = ledger if len(content) >= _LARGE_BYTES else None, 0

    def _decode(self, content: bytes, kind: type[T]) -> T:
        try:
            return msgspec.json.decode(content, type=kind)
        except (msgspec.DecodeError, UnicodeError) as error:
            raise UsageError(f"{self._path} is damaged: {error}") from None


def ledger_bytes(ledger: Ledger) -> bytes:
    return msgspec.json.encode({"format": FORMAT, **asdict(ledger)}, order="deterministic") + b"\n"


def _but_for_deltas(ledger: Ledger) -> Ledger:
    return replace(ledger, vertices={}, edges=frozenset(), open=frozenset())
