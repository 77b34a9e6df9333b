"""Reading the leak whenever the graph has settled, and summing up the readings.

A party does not unlearn: a core number that it once pinned stays counted after the graph changes.
A cleverer party may find more than is inferred here, so the leak is at least what is shown.
"""

from collections import Counter
from collections.abc import Callable
from statistics import median
from typing import Protocol

from fedkcore.protocol.parameters import Parameters
from fedkcore.protocol.tally.layout import range_ends
from fedkcore.simulator.audit.inference import Ranges, View, narrow
from fedkcore.simulator.federation import Federation
from fedkcore.simulator.network import Tap
from fedkcore.simulator.results import Audit

Watched = tuple[str, str]
"""A party, and an adjacent vertex of another."""


class Witness(Tap, Protocol):
    """Knows of each party only what it sent, received and decrypted in one kind of search."""

    def narrow(self, view: View, ranges: Ranges) -> None: ...


class Meter:
    def __init__(self, federation: Federation, parameters: Parameters, witness: Witness) -> None:
        self._federation, self._parameters, self._witness = federation, parameters, witness
        self._cores: dict[str, int] = {}
        self._ranges: dict[Watched, tuple[int, int]] = {}
        self._narrowest: dict[Watched, int] = {}
        self._by_floor: set[Watched] = set()
        self._with_table: set[Watched] = set()

    def read(self, cores: dict[str, int]) -> None:
        """The graph has settled on `cores`, and no message is on its way."""
        top, everyone = max(cores.values()), Counter(cores.values())
        # Any query tells everyone a coarse bound.
        bound = next((end for end in range_ends(self._parameters.max_core) if end > top), top + 1)
        earlier, self._ranges = self._ranges, {}
        for view in self._views(cores):
            floor = view.floor()
            ranges = {theirs: (low, min(high, bound - 1)) for theirs, (low, high) in floor.items()}
            self._witness.narrow(view, ranges)
            for theirs in ranges:
                if (view.party, theirs) in earlier and self._cores[theirs] == cores[theirs]:
                    narrow(ranges, theirs, *earlier[view.party, theirs])
            ranges = view.tighten(ranges)
            self._note(view.party, ranges)
            self._by_floor |= _pinned(view.party, floor)
            self._with_table |= _pinned(view.party, view.tighten(ranges, _others(everyone, view)))
        self._cores = dict(cores)

    def _note(self, party: str, ranges: Ranges) -> None:
        for theirs, (low, high) in ranges.items():
            pair, width = (party, theirs), high - low + 1
            self._ranges[pair] = (low, high)
            self._narrowest[pair] = min(width, self._narrowest.get(pair, width))

    def _views(self, cores: dict[str, int]) -> list[View]:
        owner = self._federation.owner
        views = {
            host: View(host.name, {vertex: cores[vertex] for vertex in host.holdings.labels})
            for host in dict.fromkeys(owner.values())
        }
        for pair in self._federation.edges:
            for ours, theirs in (pair, pair[::-1]):
                view = views[owner[ours]]
                if owner[theirs] is owner[ours]:
                    view.inner[ours].append(theirs)
                else:
                    view.far[ours].append(theirs)
                    view.near[theirs].append(ours)
        return list(views.values())

    def result(self) -> Audit:
        # A pair that has lost its last edge stays in the count only if it was pinned.
        widths = {
            pair: width
            for pair, width in self._narrowest.items()
            if width == 1 or pair in self._ranges
        }
        pinned = [vertex for (_, vertex), width in widths.items() if width == 1]
        pairs, labels = max(len(widths), 1), self._federation.labels
        cells = Counter((labels[vertex], core) for vertex, core in self._cores.items())
        rows = self._parameters.label_index
        return Audit(
            pairs=len(widths),
            pinned_share=len(pinned) / pairs,
            pinned_with_table_share=len(self._with_table & widths.keys()) / pairs,
            floor_share=len(self._by_floor) / pairs,
            exposed_share=len(set(pinned)) / max(len({vertex for _, vertex in widths}), 1),
            median_width=median(widths.values()) if widths else 0,
            widths=dict(sorted(Counter(widths.values()).items())),
            single_cells=sorted(
                (cell for cell, size in cells.items() if size == 1),
                key=lambda cell: (rows[cell[0]], cell[1]),
            ),
            ranges=self._ranges,
        )


def _pinned(party: str, ranges: Ranges) -> set[Watched]:
    return {(party, theirs) for theirs, (low, high) in ranges.items() if low == high}


def _others(everyone: Counter[int], view: View) -> Callable[[int], bool]:
    own = Counter(view.cores.values())
    return lambda core: everyone[core] > own[core]
