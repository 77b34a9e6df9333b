"""The public schedule: stages, rounds and batches. All traffic follows from it and the slots."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from fedkcore.crypto.sealed.arrays import Array
from fedkcore.crypto.sealed.threshold import Scale
from fedkcore.protocol.errors import OutOfStepError
from fedkcore.protocol.limits import BATCH_CELLS, BATCH_SLOTS, WINDOW
from fedkcore.protocol.padding import coarse

_LENGTHS = (1, 2, 4, 6, 8, 12, 16, 24, 32, 48, 64)
"""Rounds in each stage. The last length repeats."""
_BISECT_AGAIN = 5
"""From this stage on, the first round bisects, for estimates that fall far and late."""


@dataclass(frozen=True)
class Round:
    number: int
    scale: Scale
    thresholds: Array
    bisects: bool
    """If not, each slot takes one test, at its estimate."""

    @property
    def met(self) -> int:
        """How many thresholds need no test. A vertex with an edge has core number 1 or more."""
        return int(self.thresholds[0] == 1)

    @cached_property
    def reached(self) -> Array:
        """For each estimate, how many thresholds it reaches."""
        return self.thresholds.searchsorted(np.arange(self.thresholds[-1] + 1), "right")

    @property
    def tests(self) -> int:
        return max(len(self.thresholds) - self.met, 1).bit_length() if self.bisects else 1

    @property
    def steps(self) -> int:
        """Lookups for each slot."""
        return self.tests * self.scale.lookups

    def batches(self, slots: int) -> list[range]:
        size = min(BATCH_SLOTS, BATCH_CELLS // len(self.thresholds))
        return [range(first, min(first + size, slots)) for first in range(0, slots, size)]

    def lookups(self, slots: int) -> Iterator[tuple[range, int]]:
        """Each batch and step, in the order of the wire. A window of batches takes turns."""
        batches = self.batches(slots)
        for first in range(0, len(batches), WINDOW):
            for step in range(self.steps):
                for batch in batches[first : first + WINDOW]:
                    yield batch, step


class Schedule:
    """As far as the leading root has ordered it."""

    def __init__(self, ceiling: int, levels: tuple[int, ...] = ()) -> None:
        self._levels = np.array(levels, np.int64)
        self.scales = [Scale(ceiling)]
        """By stage. No estimate is above its bound."""
        thresholds = self._levels if levels else ladder(ceiling)
        self.rounds = [Round(0, self.scales[0], thresholds, bisects=True)]

    def announce(self, stage: int, scale: Scale) -> None:
        """Of a stage that we know, or the next."""
        if stage == len(self.scales) and (bound := scale.bound) <= self.scales[-1].bound:
            self.scales.append(scale)
            thresholds = self._levels[: max(np.count_nonzero(self._levels <= bound), 1)]
            thresholds = thresholds if len(thresholds) else _up_to(bound)
            for place in range(_LENGTHS[min(stage, len(_LENGTHS) - 1)]):
                bisects = stage == 1 or (stage >= _BISECT_AGAIN and place == 0)
                self.rounds.append(Round(len(self.rounds), scale, thresholds, bisects))
        elif self.scales[stage : stage + 1] != [scale]:
            raise OutOfStepError


@lru_cache(maxsize=4)
def ladder(ceiling: int) -> Array:
    rungs = [1]
    while rungs[-1] < ceiling:
        rungs.append(min(coarse(rungs[-1] + 1), ceiling))
    return np.array(rungs)


@lru_cache(maxsize=16)
def _up_to(bound: int) -> Array:
    return np.arange(1, bound + 1)
