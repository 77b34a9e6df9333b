"""audit.log: what this party took part in and what was done to it, one JSON object to a line.

It holds no vertex id, estimate, answer, private key or token. A link bears its neighbour's name.
"""

import json
import logging
import os
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from datetime import UTC, datetime
from itertools import pairwise, takewhile
from pathlib import Path
from typing import Any

import msgspec

from fedkcore.peer.errors import PeerError
from fedkcore.peer.files import append_to_file, cannot_write, give_to_owner
from fedkcore.peer.home import chain
from fedkcore.peer.home.chain import Head, Verification, read_entry
from fedkcore.peer.limits import AUDIT_FILE_BYTES, AUDIT_FILES
from fedkcore.protocol.errors import UsageError

with suppress(ImportError):  # Without POSIX there is no home, but a `Client` imports this.
    import fcntl

log = logging.getLogger(__name__)

FORMAT = 2
LOG, HEAD = "audit.log", "audit.head"

Entry = dict[str, Any]


class _End(msgspec.Struct):
    """audit.head, without which a log that was cut short would be a whole chain.

    It is written after the entry and never synced, so it may lag behind, but is never ahead.
    """

    head: Head
    size: int
    """Of audit.log at that moment."""
    format: int = 1


def entry(event: str, **details: object) -> Entry:
    return {"event": event} | {key: value for key, value in details.items() if value is not None}


class AuditLog:
    """Any thread or process may write, since a backup does while the party runs."""

    def __init__(self, home: Path) -> None:
        self._paths = [home / LOG, *(home / f"{LOG}.{age}" for age in range(1, AUDIT_FILES))]
        self._head = home / HEAD

    def note(self, event: str, **details: object) -> None:
        """On disk when it returns. Raises PeerError."""
        self._append([entry(event, **details)])

    def note_if_possible(self, event: str, **details: object) -> bool:
        try:
            self.note(event, **details)
        except PeerError as error:
            log.warning("the audit log lacks an entry (%s): %s", event, error)
            return False
        return True

    @contextmanager
    def before(self, *entries: Entry) -> Iterator[None]:
        """The block runs once they are on disk, and a further entry says if it fails."""
        last = self._append(entries).entry if entries else 0
        try:
            yield
        except (OSError, UsageError):
            if entries:
                self.note_if_possible("failure", first=last - len(entries) + 1, last=last)
            raise

    def entries(self, last: int | None = None) -> list[Entry]:
        """Oldest first."""
        with self._still():
            lines = self._lines(last)
        return list(map(read_entry, lines))

    def latest(self, event: str) -> Entry | None:
        with self._still():
            lines = self._lines()
        mark = b'"event": "%b"' % event.encode()
        return next((read_entry(line) for line in reversed(lines) if mark in line), None)

    def verify(self, against: str | None = None) -> Verification:
        return chain.verify(*self.snapshot(), against)

    def snapshot(self) -> tuple[list[bytes], Head | None]:
        """All lines, and how far the chain is known to have come."""
        with self._still():
            end = self._end()
            return self._lines(), end.head if end else None

    def files(self) -> dict[str, bytes]:
        """As of one moment."""
        with self._still():
            paths = filter(Path.exists, [*self._paths, self._head])
            return {path.name: path.read_bytes() for path in paths}

    def _lines(self, last: int | None = None) -> list[bytes]:
        found: list[bytes] = []
        for path in self._paths:
            if last is not None and len(found) >= last:
                break
            found[:0] = _lines_of(path)
        return found if last is None else found[max(len(found) - last, 0) :]

    def _end(self) -> _End | None:
        with suppress(FileNotFoundError, ValueError):
            return msgspec.json.decode(self._head.read_bytes(), type=_End)
        return None

    @contextmanager
    def _still(self) -> Iterator[None]:
        with ExitStack() as stack:
            with suppress(FileNotFoundError):
                fcntl.flock(stack.enter_context(self._head.open("rb")), fcntl.LOCK_SH)
            yield

    def _append(self, entries: Sequence[Entry]) -> Head:
        try:
            descriptor = os.open(self._head, os.O_RDWR | os.O_CREAT | os.O_NOFOLLOW, 0o600)
            with os.fdopen(descriptor, "r+b", buffering=0) as file:
                fcntl.flock(file, fcntl.LOCK_EX)
                give_to_owner(descriptor, self._head.parent)
                head = self._resume()
                if self._size() >= AUDIT_FILE_BYTES:
                    head = self._rotate(head)
                head = self._write(entries, head)
                with suppress(OSError):
                    file.truncate(file.write(msgspec.json.encode(_End(head, self._size()))))
                return head
        except PeerError:
            raise
        except OSError as error:
            raise PeerError(cannot_write(Path(error.filename or self._head), error)) from None

    def _size(self) -> int:
        return self._paths[0].stat().st_size if self._paths[0].exists() else 0

    def _resume(self) -> Head:
        """From the end that we know of, so that what was cut off stays a gap."""
        end = self._end()
        if end is not None and end.size == self._size():
            return end.head
        lines = self._lines()
        head = chain.follow(chain.start_of(lines), lines)
        return end.head if end is not None and end.head.entry >= head.entry else head

    def _write(self, entries: Sequence[Entry], head: Head) -> Head:
        time = datetime.now(UTC).strftime("%Y-%m-%dT%H:%M:%SZ")
        content = b"" if self._size() else json.dumps({"format": FORMAT}).encode()
        for one in entries:
            line, head = chain.seal({"time": time} | one, head)
            # The line feed comes first, so that a line which a crash cut short spoils no other.
            content += b"\n" + line
        append_to_file(self._paths[0], content)
        return head

    def _rotate(self, head: Head) -> Head:
        """Only up to the first gap, which a crash in here may have left."""
        kept = len(list(takewhile(Path.exists, self._paths)))
        if kept == len(self._paths):
            gone = chain.follow(chain.start_of(self._lines()), _lines_of(self._paths[-1]))
            head = self._write([entry(chain.TRIM, through=gone.entry, head=gone.digest)], head)
        for newer, older in reversed(list(pairwise(self._paths[: kept + 1]))):
            newer.replace(older)
        return head


def _lines_of(path: Path) -> list[bytes]:
    """The first line has the format."""
    try:
        return list(filter(None, path.read_bytes().split(b"\n")[1:]))
    except FileNotFoundError:
        return []
