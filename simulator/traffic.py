"""Counting messages and their real sizes on the wire."""

from typing import NamedTuple

from fedkcore.protocol.wire import messages as m
from fedkcore.protocol.wire.codec import encode_frames

PHASES: dict[str, tuple[type, ...]] = {
    "links": (m.Hello, m.Opening, m.Aside, m.Counting, m.Labels),
    "tree": (m.Wave, m.Echo, m.Close),
    "search": (
        *(m.Probe, m.Answer),
        *(m.SeatKeys, m.Seating, m.Slots, m.Choices, m.Seeds),
        *(m.Counts, m.More, m.Request, m.Reply),
    ),
    "termination": (
        *(m.Watch, m.Heartbeat, m.Confirm, m.Report, m.Settle, m.Finish),
        *(m.Stir, m.Hold, m.Held, m.Release),
    ),
    "updates": (
        *(m.Part, m.Taken, m.Blinded, m.Tagged, m.Stuck),
        *(m.Generation, m.StartPlan, m.Propose, m.Accept, m.Rise),
    ),
    "tally": (m.StartTally, m.Selector, m.RingKeys, m.Share),
    "views and groups": (
        *(m.Proposals, m.ViewWave, m.Build, m.InView, m.Swap),
        *(m.Gather, m.Gathered),
    ),
}
_FRAME_HEADER = 2


class Volume(NamedTuple):
    messages: int
    bytes: int


class Traffic:
    def __init__(self) -> None:
        kinds = [kind for phase in PHASES.values() for kind in phase]
        self.messages = dict.fromkeys(kinds, 0)
        self.bytes = dict.fromkeys(kinds, 0)

    @property
    def total(self) -> Volume:
        return Volume(sum(self.messages.values()), sum(self.bytes.values()))

    def record(self, messages: list[m.Message], size: int) -> None:
        """`size` is that of their frames, whose headers are charged to the first message."""
        if len(messages) > 1:
            for message in messages[1:]:
                own = len(encode_frames([message])[0]) - _FRAME_HEADER
                self.record([message], own)
                size -= own
        kind = type(messages[0])
        self.messages[kind] += 1
        self.bytes[kind] += size

    def by_phase(self) -> dict[str, Volume]:
        return {
            phase: Volume(sum(self.messages[k] for k in kinds), sum(self.bytes[k] for k in kinds))
            for phase, kinds in PHASES.items()
            if phase != "views and groups" or any(self.messages[kind] for kind in kinds)
        }
