"""One round of matching, after the two openings. Both sides run this same script.

1. They agree how much of the stored set intersection both still have, or start afresh.
2. Each stores its new items, and is charged for them by the other's policy. Only then are they
   sent; see exchange.py and crypto/intersection.py.
3. For the tags that both have, each says which it still lists. And it names the edges it offers.
4. Each says which of those offers it has too, and, if ids are folded, how it spells its vertices.
5. Each stores the result, and they check that it is the same.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from hashlib import sha256
from typing import Annotated, NamedTuple, Protocol

import msgspec

from fedkcore.crypto.intersection import new_secret
from fedkcore.protocol.context import Context
from fedkcore.protocol.data.edition import Edition, Step
from fedkcore.protocol.data.keys import Array
from fedkcore.protocol.data.shared import Digests
from fedkcore.protocol.errors import ProtocolError
from fedkcore.protocol.flow import WORTH_A_JOB, Script, Task, Work
from fedkcore.protocol.graph.link import Link
from fedkcore.protocol.limits import MAX_ITEMS
from fedkcore.protocol.matching.channel import Channel
from fedkcore.protocol.matching.confirming import Confirming
from fedkcore.protocol.matching.exchange import Exchange
from fedkcore.protocol.matching.found import Found, Shelf
from fedkcore.protocol.matching.tags import Tags
from fedkcore.protocol.outbox import Submit
from fedkcore.protocol.policy import Policy
from fedkcore.protocol.wire import messages as m

RETRY_SECONDS = 2.0
"""After the shelf has failed, or the policy has refused."""
_CHECKPOINTS, _LEAST_TO_KEEP = 32, 2**15

_Items = Annotated[int, msgspec.Meta(ge=0, le=MAX_ITEMS)]


class Stored(msgspec.Struct, array_like=True):
    id: bytes
    returned: _Items
    theirs: _Items


class Resume(msgspec.Struct, array_like=True):
    """Digests of the tags that both should have, or nothing to start afresh."""

    returned: bytes = b""
    theirs: bytes = b""


class Batch(msgspec.Struct, array_like=True):
    items: _Items
    """All of them, with those sent before."""


class Unfinished(NamedTuple):
    """What a round had done when its connection ended."""

    edition: Edition
    tags: Callable[[], Tags]
    admitted: int = 0
    """Items that the neighbour was charged for, and has not had tags for."""


class Outcome(NamedTuple):
    found: Found
    ranks: Array
    """For each of their vertices in what was shared before, its rank now, or -1."""


class Lender(Protocol):
    context: Context
    shelf: Shelf
    policy: Policy


class Keeper(Protocol):
    link: Link
    found: Found

    @property
    def submit(self) -> Submit: ...

    def finish(self, edition: Edition, outcome: Outcome) -> None: ...


class Round:
    def __init__(
        self,
        party: Lender,
        keeper: Keeper,
        edition: Edition,
        openings: tuple[m.Opening, m.Opening],
        unfinished: Unfinished | None,
    ) -> None:
        self._context, self._shelf, self._policy = party.context, party.shelf, party.policy
        self._keeper, self._edition = keeper, edition
        self._link, self._channel = keeper.link, Channel(keeper.link.post)
        ours, theirs = self._openings = openings
        self._id = sha256(b"".join(sorted([ours.nonce, theirs.nonce]))).digest()[: m.NONCE_BYTES]
        self._first, self._folded = ours.nonce < theirs.nonce, ours.fold or theirs.fold
        self._unfinished = unfinished
        self._size = len(edition.open) + len(edition.links[self._link.name].listed)
        self.exchange: Exchange | None = None
        self.problem: str | None = None
        """Why we wait."""
        self.retry_at: float | None = None
        self.neighbour_waits = m.Obstacle.NONE
        self.began = 0.0
        """The exchange."""
        self.task = Task(self._script(), keeper.submit)

    def unfinished(self) -> Unfinished | None:
        if self.exchange is None:
            return self._unfinished
        return Unfinished(self._edition, self.exchange.so_far(), self.exchange.to_come)

    def receive(self, message: m.MatchingMessage) -> None:
        match message:
            case m.Part() | m.Taken():
                self._channel.receive(message)
            case m.Blinded() | m.Tagged() if self.exchange is not None:
                self.exchange.receive(message)
            case m.Stuck():
                self.neighbour_waits = message.obstacle
            case _:
                raise ProtocolError(f"sent {type(message).__name__} out of turn in matching edges")
        self.task.wake()

    def _script(self) -> Script[None]:
        ours, theirs = self._openings
        tags = (yield from self._intersect()) if ours.lists and theirs.lists else None
        confirming = Confirming(self._edition, self._link.name, tags, self._first)
        said = yield self._work(confirming.claims)
        heard = yield from self._channel.swap_bytes(said, confirming.most_claims)
        said = yield self._work(confirming.replies, heard)
        yield from self._admit(confirming.new_offers(self._keeper.found))
        heard = yield from self._channel.swap_bytes(said, confirming.most_replies)
        found = Found(
            self._id,
            self._edition.links[self._link.name].stamp,
            folded=self._folded,
            their_items=int(theirs.lists) if tags is None else len(tags.theirs),
            organisations=ours.organisation and theirs.organisation,
        )
        found = yield self._work(confirming.conclude, heard, found)
        digests, ranks = yield self._work(self._compare, self._keeper.found, found)
        if (yield from self._channel.swap(digests.ours)) != digests.theirs:
            raise ProtocolError("disagrees on which edges match")
        yield from self._keep(tags, found)
        yield from self._channel.swap(True)
        self._keeper.finish(self._edition, Outcome(found, ranks))

    def _compare(self, old: Found, new: Found) -> tuple[Digests, Array]:
        shared = new.shared
        digests = shared.digests(shared.keys, self._edition.ours)
        return digests, shared.theirs.find(old.shared.theirs)

    def _work(self, run: Callable[..., object], *arguments: object) -> Work:
        # The neighbour's part may be large where ours is small.
        size = sum(len(one) for one in arguments if isinstance(one, bytes))
        size += len(self._edition.links[self._link.name].offered) + len(self._edition.ours)
        size += len(self._keeper.found.matched) + (self.exchange.total if self.exchange else 0)
        return Work(partial(run, *arguments), self._size + size)

    # The set intersection

    def _intersect(self) -> Script[Tags]:
        edition = self._edition
        tags = yield from self._resume((yield self._on_shelf(self._load)))
        before = len(tags.items)
        tags = yield self._work(lambda: tags.listing(edition, edition.candidates(self._link.name)))
        if len(tags.items) > before:
            # Or after a crash, other items would go under the same secret, and show the change.
            yield from self._keep(tags, None)
        admitted = self._unfinished.admitted if self._unfinished else 0
        self._unfinished = Unfinished(edition, lambda: tags, admitted)
        theirs = (yield from self._channel.swap(Batch(len(tags.items)))).items
        if theirs < len(tags.theirs):
            raise ProtocolError("has fewer edges to match than it has sent")
        coming = theirs - len(tags.theirs)
        yield from self._admit(coming - admitted)
        self._unfinished = Unfinished(edition, lambda: tags, coming)
        yield from self._channel.swap(True)
        self.began = self._context.clock.now
        exchange = self.exchange = Exchange(
            self._link, self._context.suite, self._keeper.submit, tags, theirs, self.task.wake
        )
        kept = 0
        while exchange.done < exchange.total:
            if exchange.done - kept < max(exchange.total // _CHECKPOINTS, _LEAST_TO_KEEP):
                yield None
            else:
                kept = exchange.done
                yield self._on_shelf(partial(self._checkpoint, exchange.so_far()))
        done: Tags = yield self._work(exchange.so_far())
        return done

    def _load(self) -> Tags | None:
        edition, name = self._edition, self._link.name
        if self._unfinished is None:
            tags = self._shelf.tags(name, edition)
        else:
            tags = self._unfinished.tags().within(Step(self._unfinished.edition, edition))
        if tags is None or tags.folded != self._folded:
            return None
        return None if tags.worn_out(len(edition.candidates(name))) else tags

    def _resume(self, tags: Tags | None) -> Script[Tags]:
        """What both have of the stored exchange. A restored backup may have less, or another."""
        afresh = Tags(self._id, new_secret(), self._first, self._folded)
        tags = tags or afresh
        theirs = yield from self._channel.swap(
            Stored(tags.id, len(tags.returned), len(tags.theirs))
        )
        if theirs.id != tags.id or tags is afresh:
            return afresh
        tags = replace(
            tags, returned=tags.returned[: theirs.theirs], theirs=tags.theirs[: theirs.returned]
        )
        ours = yield self._work(_can_resume, tags, theirs.theirs)
        other = yield from self._channel.swap(ours)
        return tags if ours.returned and other == Resume(ours.theirs, ours.returned) else afresh

    # The shelf

    def _on_shelf(self, run: Callable[[], object]) -> Work:
        return Work(run, WORTH_A_JOB + self._size)

    def _checkpoint(self, tags: Callable[[], Tags]) -> None:
        with suppress(OSError):
            self._shelf.keep(self._link.name, self._edition, tags(), None)

    def _keep(self, tags: Tags | None, found: Found | None) -> Script[None]:
        return self._insist(partial(self._shelf.keep, self._link.name, self._edition, tags, found))

    def _admit(self, items: int) -> Script[None]:
        """Each of them tests a guess, if the neighbour lies."""
        if items > 0:
            yield from self._insist(partial(self._policy.admit, self._link.name, items))

    def _insist(self, attempt: Callable[[], str | None]) -> Script[None]:
        """However long it takes. Both sides can say why they wait, and no work is repeated."""
        said = m.Obstacle.NONE
        while True:
            obstacle, self.problem = yield self._on_shelf(partial(_attempt, attempt))
            if obstacle is not said:
                self._link.post(m.Stuck(said := obstacle))
            if obstacle is m.Obstacle.NONE:
                return
            self.retry_at = self._context.clock.now + RETRY_SECONDS
            while self._context.clock.now < self.retry_at:
                yield None
            self.retry_at = None


def _attempt(attempt: Callable[[], str | None]) -> tuple[m.Obstacle, str | None]:
    try:
        refusal = attempt()
    except OSError as error:
        return m.Obstacle.STORE, str(error)
    return m.Obstacle.LIMIT if refusal else m.Obstacle.NONE, refusal


def _can_resume(tags: Tags, received: int) -> Resume:
    if received > len(tags.items) or not tags.can_send_from(len(tags.returned)):
        return Resume()
    return Resume(*(sha256(part.tobytes()).digest() for part in (tags.returned, tags.theirs)))
