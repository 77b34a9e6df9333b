"""The leading root: it orders one stage after another, until a whole round has changed nothing."""

from collections.abc import Callable

from fedkcore.crypto.sealed.threshold import Scale
from fedkcore.protocol.context import Context
from fedkcore.protocol.errors import QueryError
from fedkcore.protocol.limits import MAX_WIDTH
from fedkcore.protocol.search.interface import Place
from fedkcore.protocol.tally.census import Census
from fedkcore.protocol.tally.layout import INCONSISTENT, Layout, last_used, range_ends
from fedkcore.protocol.wire.messages import Kind


class Leader:
    def __init__(
        self, context: Context, place: Place, finish: Callable[[], None], seats: int
    ) -> None:
        """`seats` are those in our own ring."""
        self._seats = seats
        self._parameters, self._finish = context.parameters, finish
        self._scale, self._stages = Scale(context.parameters.ceiling), 0
        self._census = Census(context, place, self._order_stage, place.fail)

    def _order_stage(self) -> None:
        self._stages += 1
        layout = Layout(self._parameters, Kind.STAGE, self._scale.bound, MAX_WIDTH)
        self._census.take(layout, self._on_sizing, goal=Kind.STAGE, bits=self._scale.bits)

    def _on_sizing(self, counts: list[int]) -> None:
        *ranges, changed, parties = counts
        if parties < self._seats:
            raise QueryError(INCONSISTENT)
        # The first stage has only the ladder, whose rungs skip thresholds.
        if not changed and self._stages > 1:
            self._finish()
            return
        tops = [end - 1 for end in range_ends(self._parameters.max_core)]
        bound = min(self._scale.bound, [*tops, self._parameters.ceiling][last_used(ranges)])
        # By all parties, which any of them may count, and not by the rings, which are secret.
        self._scale = Scale.fitting(bound, parties)
        self._order_stage()
