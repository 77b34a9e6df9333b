"""Two parties and one link, driven a message or a job at a time."""

from collections import deque
from dataclasses import replace
from functools import partial

from fedkcore.crypto.intersection import ITEM_BYTES, POINT_BYTES
from fedkcore.protocol.data.edition import Edition
from fedkcore.protocol.data.numbering import numbered
from fedkcore.protocol.errors import ProtocolError
from fedkcore.protocol.matching import exchange, tags
from fedkcore.protocol.matching.found import Shelf
from fedkcore.protocol.outbox import Breach
from fedkcore.protocol.parameters import Holdings, Parameters
from fedkcore.protocol.party import Party
from fedkcore.protocol.policy import Policy
from fedkcore.protocol.suite import encryption
from fedkcore.protocol.wire import messages as m
from fedkcore.protocol.wire.codec import decode_frame, encode_frames
from fedkcore.simulator import suites
from tests.crypto.plainly import pieces

PARAMETERS = Parameters("test", ("x",), max_core=3)
LINK = "neighbour"
PIECE, WINDOW = 4, 2


def in_small_pieces(patch):
    patch.setattr(exchange, "MATCHING_PIECE", PIECE)
    patch.setattr(tags, "MATCHING_PIECE", 10 * PIECE)
    patch.setattr(exchange, "MATCHING_WINDOW", WINDOW)


def edges(numbers):
    return [(f"a{n}", f"b{n}") for n in numbers]


def turned(pairs):
    return [pair[::-1] for pair in pairs]


class Meter(Policy):
    def __init__(self):
        self.charges, self.limit = [], None

    def admit(self, link, items):
        if self.limit is not None and sum(self.charges) + items > self.limit:
            return "too many"
        return self.charges.append(items)


class Side:
    def __init__(self, real):
        suite = suites.plain(PARAMETERS)
        blinding = encryption(PARAMETERS) if real else suite
        self._blind, self._suite = blinding.blind, replace(suite, tag=blinding.tag)
        self.edition, self.shelf, self.party = Edition(), Shelf(), None
        self.now, self.blinded = 0.0, 0
        self.policy, self.their_patterns = Meter(), ()
        self.sent, self.queued = [], deque()
        self.tamper = lambda message: [message]

    def boot(self):
        suite = replace(self._suite, blind=self._counting)
        self.party = Party(
            PARAMETERS, self.edition, shelf=self.shelf, suite=suite, policy=self.policy
        )

    def _counting(self, secret, items):
        self.blinded += len(items) // ITEM_BYTES
        return self._blind(secret, items)

    def sync(self, listed, offered=(), vertices=(), fold=False):
        """It has the vertices of these edges, which have ours first, and `vertices`."""
        labels = dict.fromkeys([*vertices, *(mine for mine, _ in [*listed, *offered])], "x")
        held = Holdings(
            labels,
            links={LINK: []},
            open=list(listed),
            offered={LINK: list(offered)},
            owns={LINK: self.their_patterns},
        )
        before = self.edition
        self.edition = replace(numbered(held, before), fold_ids=fold).after(before)
        if self.party:
            self.party.update(self.edition, self.now)

    @property
    def counted(self):
        """The edges that both were found to have, each end as its owner spells it."""
        agreement = self.party.search.agreement
        return {tie[:2] for tie in [*agreement.active(), *agreement.pending()]}

    @property
    def tags(self):
        return self.shelf.tags(LINK, self.edition)

    def points(self):
        """Those sent since the last call."""
        data = b"".join(one.points for one in self.sent if isinstance(one, m.Blinded))
        self.sent.clear()
        return pieces(data, POINT_BYTES)

    def drain(self):
        for message in self.party.outbox.messages.pop(LINK, ()):
            self.sent.append(message)
            for frame in encode_frames(self.tamper(message)):
                self.queued.extend(decode_frame(frame))
        for event in self.party.outbox.events:
            if isinstance(event, Breach):
                raise FoundInAJobError(event.error)

    def work(self, job):
        self.party.outbox.jobs.remove(job)
        if not job.cancelled:
            self.party.job_done(job, job.run(), self.now)

    def hear(self, other):
        self.party.receive(LINK, [other.queued.popleft()], self.now)


class FoundInAJobError(ProtocolError):
    pass


class Two:
    def __init__(self, ours=(), theirs=(), *, real=False, random=None, b_owns=()):
        """Both lists have a's vertex first. With `random`, things happen in any order."""
        self.a, self.b = self.sides = Side(real), Side(real)
        self._random, self.a.their_patterns = random, b_owns
        self.a.sync(ours)
        self.b.sync(turned(theirs))
        self.reconnect(*self.sides)

    def reconnect(self, *restarting):
        """What is on its way is lost."""
        for side in self.sides:
            side.queued.clear()
            if side in restarting:
                side.boot()
            side.party.link_down(LINK, side.now)
            side.party.link_up(LINK, side.now)

    def step(self):
        """False if there is nothing to do."""
        choices = []
        for side in self.sides:
            side.drain()
            choices += [partial(side.work, job) for job in side.party.outbox.jobs]
        for side, other in (self.sides, self.sides[::-1]):
            choices += [partial(side.hear, other)] * bool(other.queued)
        if choices:
            (self._random.choice(choices) if self._random else choices[0])()
        return bool(choices)

    def run(self, until=lambda: False):
        while not until() and self.step():
            pass
        return self

    def wait(self, seconds):
        for side in self.sides:
            side.now += seconds
            side.party.advance(side.now)
        self.run()

    def matched(self):
        """Runs to the end, where both must agree."""
        self.run()
        assert [side.party.matching(LINK) for side in self.sides] == [None, None]
        assert self.a.counted == set(turned(self.b.counted))
        return self.a.counted
