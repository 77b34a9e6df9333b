"""The audit log's hash chain, on lines of bytes. docs/control.md says how to check it by hand.

Every line moves the chain on. One that an older release wrote, or that a crash cut short, has no
seal of its own, and the next seal covers it.
"""

import json
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass
from hashlib import sha256
from itertools import takewhile
from typing import Any, NamedTuple

from fedkcore.peer.errors import PeerError
from fedkcore.protocol.errors import UsageError

TRIM = "trim"
"""The event that says how far the chain had come in a file that is about to go."""
UNREADABLE = "unreadable"

_TOLD = 10
_SEALED = re.compile(rb'(.*, "entry": (\d{1,15})), "digest": "([0-9a-f]{64})"\}', re.DOTALL)


class Head(NamedTuple):
    """The chain up to and with an entry."""

    entry: int = 0
    digest: str = "0" * 64

    def after(self, text: bytes) -> "Head":
        return Head(self.entry + 1, sha256(self.digest.encode() + text).hexdigest())


@dataclass(frozen=True)
class Flaw:
    entry: int
    """The first that it concerns."""
    problem: str
    """changed, missing, moved or added."""
    message: str


@dataclass(frozen=True)
class Verification:
    first: int
    last: int
    """The numbers of the entries that are kept. Those before went with the oldest file."""
    head: str
    """The digest of the log so far."""
    flaws: list[Flaw]
    """In the order of the log."""
    against: int | None
    """The entry whose digest was given, if the log holds it."""
    remarks: list[str]
    """What could not be checked."""

    @property
    def intact(self) -> bool:
        return not self.flaws

    def check(self) -> None:
        """Raises PeerError unless it is intact."""
        if self.flaws:
            told = [flaw.message for flaw in self.flaws[:_TOLD]]
            told += [f"and {len(self.flaws) - _TOLD:,} more"] * (len(self.flaws) > _TOLD)
            raise PeerError("the log is not as it was written: " + "\n".join(told))

    def to_json(self) -> dict[str, Any]:
        return {"intact": self.intact, **asdict(self)}


def seal(entry: dict[str, object], head: Head) -> tuple[bytes, Head]:
    text = json.dumps(entry | {"entry": head.entry + 1})[:-1].encode()
    head = head.after(text)
    return b'%b, "digest": "%b"}' % (text, head.digest.encode()), head


def read_entry(line: bytes) -> dict[str, Any]:
    with suppress(ValueError, RecursionError):
        if isinstance(entry := json.loads(line), dict) and entry.keys() >= {"time", "event"}:
            return entry
    return {"time": None, "event": UNREADABLE}


def follow(head: Head, lines: Sequence[bytes]) -> Head:
    """Takes each seal at its word."""
    for line in lines:
        head = _claim(line) or head.after(line)
    return head


def start_of(lines: Sequence[bytes]) -> Head:
    """What the first line follows. A crash may have kept a file that a `trim` gave up."""
    starts = [Head()]
    for entry in (read_entry(line) for line in lines if b'"event": "%b"' % TRIM.encode() in line):
        through, digest = entry.get("through"), entry.get("head")
        if isinstance(through, int) and isinstance(digest, str) and digest.isascii():
            starts.append(Head(through, digest))
    loose = sum(1 for _ in takewhile(lambda line: not _claim(line), lines))
    before = follow(Head(), lines[: loose + 1]).entry - loose - 1
    return next((start for start in starts if start.entry == before), starts[-1])


def verify(lines: Sequence[bytes], end: Head | None, against: str | None = None) -> Verification:
    """`end` is how far the chain is known to have come, and `against` a digest that it once had."""
    if against is not None and not re.fullmatch("[0-9a-f]{64}", against := against.strip().lower()):
        raise UsageError("a digest is the 64 hexadecimal digits that `fedkcore log --head` printed")
    head = start = start_of(lines)
    numbers = {claim.entry for claim in map(_claim, lines) if claim}
    flaws, digests = list[Flaw](), {start.entry: start.digest}
    for head, flaw in _walk(start, lines, numbers):
        digests[head.entry] = head.digest
        flaws += filter(None, [flaw])
    if end is not None and end.entry > head.entry:
        flaws.append(_absent(head.entry + 1, end.entry, numbers))
    elif end is not None and digests.get(end.entry, end.digest) != end.digest:
        flaws.append(_changed(end.entry, end.entry))
    held = next((entry for entry, digest in digests.items() if digest == against), None)
    if against is not None and held is None:
        gone = f", or it is from before entry {start.entry}" if start.entry else ""
        why = f"it was rewritten, cut short or restored since, or the digest is another log's{gone}"
        flaws.append(Flaw(start.entry + 1, "changed", f"the log does not hold that digest: {why}"))
    remarks = []
    if lines and not numbers:
        remarks.append("An older release wrote all entries, and the next one will seal them.")
    elif lines and end is None:
        remarks.append("audit.head is lost, so entries may be missing from the end.")
    return Verification(
        start.entry + 1, head.entry, head.digest, list(dict.fromkeys(flaws)), held, remarks
    )


def _walk(
    head: Head, lines: Sequence[bytes], numbers: set[int]
) -> Iterator[tuple[Head, Flaw | None]]:
    """It goes on from each seal, so that one flaw hides no later one."""
    unchecked, chained = head.entry + 1, False
    for line in lines:
        due, flaw = head.entry + 1, None
        if (sealed := _SEALED.fullmatch(line)) is None:
            if chained and read_entry(line)["event"] != UNREADABLE:
                flaw = Flaw(due, "added", f"entry {due} was added or changed: it has no digest")
            head = head.after(line)
        else:
            expected, head = head.after(sealed[1]), Head(int(sealed[2]), sealed[3].decode())
            if head.entry > due and unchecked == due:
                flaw = _absent(due, head.entry - 1, numbers)
            elif head.entry < due and unchecked == due:
                text = f"entry {head.entry} is out of order: it follows entry {due - 1}"
                flaw = Flaw(head.entry, "moved", text)
            elif head != expected:
                flaw = _changed(unchecked, due)
            unchecked, chained = head.entry + 1, True
        yield head, flaw


def _claim(line: bytes) -> Head | None:
    sealed = _SEALED.fullmatch(line)
    return Head(int(sealed[2]), sealed[3].decode()) if sealed else None


def _changed(first: int, last: int) -> Flaw:
    if first == last:
        return Flaw(first, "changed", f"entry {first} was changed")
    text = f"entry {first}, or one up to entry {last}, was changed, added, removed or moved"
    return Flaw(first, "changed", text)


def _absent(first: int, last: int, numbers: set[int]) -> Flaw:
    if first in numbers:
        return Flaw(first, "moved", f"entry {first} is not in its place")
    which = f"entry {first} is" if first == last else f"entries {first} to {last} are"
    return Flaw(first, "missing", f"{which} missing")
