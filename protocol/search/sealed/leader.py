"""The leading root: it orders one stage after another, until a whole round has changed nothing."""

from collections.abc import Callable

from fedkcore.protocol.context import Context
from fedkcore.protocol.limits import MAX_WIDTH
from fedkcore.protocol.search.interface import Place
from fedkcore.protocol.tally.census import Census
from fedkcore.protocol.tally.layout import Layout, last_used, range_ends
from fedkcore.protocol.wire.messages import Kind


class Leader:
    def __init__(self, context: Context, place: Place, finish: Callable[[], None]) -> None:
        self._parameters, self._finish = context.parameters, finish
        self._bound, self._stages = context.parameters.ceiling, 0
        self._census = Census(context, place, self._order_stage, place.fail)

    def _order_stage(self) -> None:
        self._stages += 1
        layout = Layout(self._parameters, Kind.STAGE, self._bound, MAX_WIDTH)
        self._census.take(layout, self._on_sizing, goal=Kind.STAGE)

    def _on_sizing(self, counts: list[int]) -> None:
        # The first stage has only the ladder, whose rungs skip thresholds.
        if not counts.pop() and self._stages > 1:
            self._finish()
            return
        tops = [end - 1 for end in range_ends(self._parameters.max_core)]
        self._bound = min(self._bound, [*tops, self._parameters.ceiling][last_used(counts)])
        self._order_stage()
