"""What a party's roles in one search share: the schedule, its graph, and its estimates by round."""

from collections.abc import Iterator
from typing import TypeVar

from fedkcore.crypto.sealed.arrays import Array
from fedkcore.crypto.sealed.threshold import Scale
from fedkcore.protocol.errors import OutOfStepError
from fedkcore.protocol.flow import Script
from fedkcore.protocol.parameters import Parameters
from fedkcore.protocol.search.sealed.local import LocalGraph
from fedkcore.protocol.search.sealed.schedule import Round, Schedule
from fedkcore.protocol.suite import Suite
from fedkcore.protocol.wire.messages import RoundMessage

Kind = TypeVar("Kind", bound=RoundMessage)


class Board:
    graph: LocalGraph
    """From the first estimates on."""

    def __init__(self, tree: bytes, suite: Suite, parameters: Parameters, seats: int) -> None:
        self.seats = seats
        """In our own ring."""
        self.tree, self.suite, self.sealing = tree, suite, suite.sealing()
        self.schedule = Schedule(parameters.ceiling, parameters.levels)
        self.done = -1
        """Rounds that our own vertices have been through, once they are ready for the first."""
        self._estimates: dict[int, Array] = {}

    @property
    def caught_up(self) -> bool:
        return self.done == len(self.schedule.rounds)

    def post(self, estimates: Array) -> None:
        """Those for the next round. No neighbour can be more than one round behind."""
        self.done += 1
        self._estimates[self.done] = estimates
        self._estimates.pop(self.done - 2, None)

    def announce(self, stage: int, scale: Scale) -> None:
        """A stage begins with whichever message of it reaches us first."""
        if stage == len(self.schedule.scales) and not self.caught_up:
            raise OutOfStepError
        # Counts that wrapped around would give wrong core numbers without a sign.
        if not scale.holds(self.seats):
            raise OutOfStepError
        self.schedule.announce(stage, scale)

    def round_of(self, message: RoundMessage) -> Round:
        rounds, number = self.schedule.rounds, message.round
        scale = Scale(message.bound, message.bits)
        if number == len(rounds):
            self.announce(len(self.schedule.scales), scale)
        if number >= len(rounds) or rounds[number].scale != scale:
            raise OutOfStepError
        return rounds[number]

    def message(self, kind: type[Kind], round_: Round, data: bytes) -> Kind:
        return kind(self.tree, round_.number, round_.scale.bound, data, round_.scale.bits)

    def begin(self, number: int) -> Script[tuple[Round, Array]]:
        """Wait for a round, and for our estimates as it begins."""
        while number >= len(self.schedule.rounds) or number not in self._estimates:
            yield None
        return self.schedule.rounds[number], self._estimates[number]

    def lookup_sizes(self, round_: Round, slots: int) -> Iterator[tuple[int, int]]:
        """The bytes of each request of a round, and of its reply."""
        scale, columns = round_.scale, len(round_.thresholds)
        for batch, step in round_.lookups(slots):
            yield self.sealing.sizes(step % scale.lookups, len(batch), columns, scale)
