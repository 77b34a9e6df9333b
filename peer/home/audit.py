"""audit.log: what this party took part in and what was done to it, one JSON object to a line.

It holds no vertex id, estimate, answer, private key or token. A link bears its neighbour's name.
"""

import json
import logging
import threading
from contextlib import suppress
from datetime import UTC, datetime
from itertools import pairwise
from pathlib import Path
from typing import Any

from fedkcore.peer.errors import PeerError
from fedkcore.peer.files import append_to_file, cannot_write
from fedkcore.peer.limits import AUDIT_FILE_BYTES, AUDIT_FILES

log = logging.getLogger(__name__)

FORMAT = 1
_NAME = "audit.log"


class AuditLog:
    def __init__(self, home: Path) -> None:
        self._paths = [home / _NAME, *(home / f"{_NAME}.{age}" for age in range(1, AUDIT_FILES))]
        self._lock = threading.Lock()

    def note(self, event: str, **details: object) -> None:
        """On disk when it returns. The caller holds the home's lock. Raises PeerError."""
        entry = {"time": datetime.now(UTC).strftime("%Y-%m-%dT%H:%M:%SZ"), "event": event}
        known = {key: value for key, value in details.items() if value is not None}
        # The line feed comes first, so that a line which a crash cut short spoils no other.
        line = "\n" + json.dumps(entry | known)
        with self._lock:
            if self._rotate_if_full():
                line = json.dumps({"format": FORMAT}) + line
            append_to_file(self._paths[0], line.encode())

    def note_if_possible(self, event: str, **details: object) -> None:
        """For what has happened already."""
        try:
            self.note(event, **details)
        except PeerError as error:
            log.warning("the audit log lacks an entry (%s): %s", event, error)

    def entries(self, last: int | None = None) -> list[dict[str, Any]]:
        """Oldest first."""
        found: list[dict[str, Any]] = []
        for path in self._paths:
            with suppress(FileNotFoundError):
                lines = path.read_bytes().rsplit(b"\n", -1 if last is None else last - len(found))
                found[:0] = map(_entry, lines[1:])
            if len(found) == last:
                break
        return found

    def _rotate_if_full(self) -> bool:
        """Whether a new file begins."""
        try:
            size = self._paths[0].stat().st_size if self._paths[0].exists() else 0
            if size >= AUDIT_FILE_BYTES:
                for newer, older in reversed(list(pairwise(self._paths))):
                    with suppress(FileNotFoundError):
                        newer.replace(older)
        except OSError as error:
            raise PeerError(cannot_write(self._paths[0], error)) from None
        return not 0 < size < AUDIT_FILE_BYTES


def _entry(line: bytes) -> dict[str, Any]:
    with suppress(ValueError):
        if isinstance(entry := json.loads(line), dict) and entry.keys() >= {"time", "event"}:
            return entry
    return {"time": None, "event": "unreadable"}
