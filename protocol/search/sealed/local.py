"""What a party works out in the clear, on arrays of its own edges. Nothing here is changed once
made, so jobs on other threads may read it."""

from typing import NamedTuple

import numpy as np

from fedkcore.crypto.sealed.arrays import Array
from fedkcore.protocol.data.edition import Edition
from fedkcore.protocol.data.keys import Keys, first, second
from fedkcore.protocol.data.shared import Shared
from fedkcore.protocol.graph.agreement import Agreement
from fedkcore.protocol.graph.link import Link
from fedkcore.protocol.search.sealed.schedule import Round

_ONE = np.int32(1)


class Edges(NamedTuple):
    """Those that count, at one moment."""

    edition: Edition
    inner: Keys
    shared: dict[Link, Shared]
    """Only links that have some."""

    @classmethod
    def of(cls, agreement: Agreement) -> "Edges":
        return cls(agreement.edition, agreement.inner, agreement.counted())

    @property
    def size(self) -> int:
        ends = 2 * len(self.inner) + sum(len(one.keys) for one in self.shared.values())
        return len(self.edition.ours) + ends

    def degrees(self) -> Array:
        keys = np.concatenate([self.inner, *(one.keys for one in self.shared.values())])
        ends = np.append(first(keys), second(self.inner))
        return np.bincount(ends, minlength=len(self.edition.ours))

    def far_vertices(self, link: Link) -> int:
        keys = self.shared[link].keys
        return int(np.count_nonzero(np.bincount(second(keys)))) if len(keys) > 1 else 1


class Incidence:
    """Which of our vertices are adjacent to each slot of one owner."""

    def __init__(self, slots: Array, vertices: Array) -> None:
        order = np.argsort(slots)
        self._slots, self._vertices = slots[order], vertices[order]

    def counts(self, batch: range, estimates: Array, round_: Round) -> Array:
        """By slot and threshold t: how many of them have an estimate of t or more, at most t."""
        first, end = self._slots.searchsorted((batch.start, batch.stop))
        columns = len(round_.thresholds)
        reached = round_.reached.take(estimates[self._vertices[first:end]], mode="clip")
        # Each edge adds one to its slot's cells, from the first up to the last that it reaches.
        starts = (self._slots[first:end] - batch.start) * columns
        steps = np.zeros(len(batch) * columns + 1, np.int32)
        np.add.at(steps, starts, _ONE)
        np.subtract.at(steps, starts + reached, _ONE)
        at_least = steps.cumsum(out=steps)[:-1].reshape(-1, columns)
        np.minimum(at_least, round_.thresholds.astype(np.int32), out=at_least)
        return at_least.astype(round_.scale.cell)


class LocalGraph:
    def __init__(self, edges: Edges, levels: tuple[int, ...] = ()) -> None:
        self._levels = levels
        ends = np.column_stack([first(edges.inner), second(edges.inner)]).ravel()
        order = np.argsort(ends, kind="stable")
        self.sources, self.targets = ends[order], ends[order ^ 1]
        """Each inner edge in both directions, by source."""
        self._inner_degrees = np.bincount(ends, minlength=len(edges.edition.ours))
        self._starts = self._inner_degrees.cumsum() - self._inner_degrees
        self.outer_degrees = edges.degrees() - self._inner_degrees
        self.borders = {link: shared.border() for link, shared in edges.shared.items()}

    def largest_sum(self, ceiling: int) -> int:
        """The most that the counts of all parties can add up to for one vertex."""
        sums = np.minimum(self._inner_degrees, ceiling)
        for border in self.borders.values():
            vertices, degrees = np.unique(border.our_ends, return_counts=True)
            sums[vertices] += np.minimum(degrees, ceiling)
        return int(sums.max(initial=0))

    def settle(self, estimates: Array, before: Array | None = None) -> Array:
        """Apply the locality rule until nothing falls, as if all far neighbours were high.

        `before` are estimates that had settled, if there are any.
        """
        estimates = round_down(estimates, self._levels).copy()
        if before is None:
            due = np.arange(len(estimates))
        else:
            due = self._let_down(np.flatnonzero(estimates < before), estimates)
        while len(due):
            supported = round_down(self._supported(due, estimates), self._levels)
            fallen = due[supported < estimates[due]]
            estimates[due] = supported
            due = self._let_down(fallen, estimates)
        return estimates

    def _around(self, vertices: Array) -> tuple[Array, Array]:
        """For each inner edge of these vertices: the place of its one end, and its other end."""
        degrees = self._inner_degrees[vertices]
        places = np.repeat(np.arange(len(vertices)), degrees)
        skips = self._starts[vertices] - (degrees.cumsum() - degrees)
        return places, self.targets[np.arange(len(places)) + skips[places]]

    def _let_down(self, fallen: Array, estimates: Array) -> Array:
        """The neighbours that may have counted on one of these."""
        places, others = self._around(fallen)
        return np.unique(others[estimates[others] > estimates[fallen][places]])

    def _supported(self, vertices: Array, estimates: Array) -> Array:
        """For each, the highest k up to its estimate at which k neighbours may be, or above."""
        own = estimates[vertices]
        places, others = self._around(vertices)
        # Each vertex has a run of cells, for the values from its estimate down to 0.
        ends = (own + 1).cumsum()
        starts = ends - own - 1
        below = np.maximum(own[places] - estimates[others], 0)
        running = np.bincount(starts[places] + below, minlength=ends[-1]).cumsum()
        earlier = np.append(0, running)[starts]
        at_least = running + np.repeat(self.outer_degrees[vertices] - earlier, own + 1)
        values = np.repeat(ends - 1, own + 1) - np.arange(ends[-1])
        supported: Array = np.add.reduceat(at_least >= values, starts) - 1
        return supported


def round_down(estimates: Array, levels: tuple[int, ...]) -> Array:
    if not levels:
        return estimates
    steps = np.array([0, *levels])
    rounded: Array = steps[steps.searchsorted(estimates, "right") - 1]
    return rounded
