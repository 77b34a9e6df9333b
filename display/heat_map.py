"""The label-by-core table with its shading. templates/heat_map.html draws it."""

from bisect import bisect_right
from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

from fedkcore.protocol.questions import Cell

SHADES = 6
"""theme.css has a colour for each."""


class Band(NamedTuple):
    """The counts that share a shade."""

    low: int
    high: int
    shade: int


class HeatMap:
    """Rows keep the order of the cells. Only core numbers that occur get a column."""

    def __init__(self, cells: Iterable[Cell]) -> None:
        self.counts: Counter[tuple[str, int]] = Counter()
        self.by_label: Counter[str] = Counter()
        self.by_core: Counter[int] = Counter()
        for label, core, vertices in cells:
            self.counts[label, core] += vertices
            self.by_label[label] += vertices
            self.by_core[core] += vertices
        self.cores = sorted(self.by_core)
        self.total = self.by_core.total()
        self.bands = _bands(max([1, *self.counts.values()]))
        self._lows = [band.low for band in self.bands]

    def shade(self, count: int) -> int:
        """0 for a noisy count below 1."""
        if count < 1:
            return 0
        return self.bands[bisect_right(self._lows, count) - 1].shade


def _bands(most: int) -> list[Band]:
    """Geometric, since one outer shell often outnumbers all the inner ones together."""
    lows = sorted({min(round((most + 1) ** (step / SHADES)), most) for step in range(SHADES)})
    highs = [low - 1 for low in lows[1:]] + [most]
    # A few bands still run from the faintest shade to the strongest.
    stride = (SHADES - 1) / max(len(lows) - 1, 1)
    return [
        Band(low, high, 1 + round(place * stride))
        for place, (low, high) in enumerate(zip(lows, highs, strict=True))
    ]
