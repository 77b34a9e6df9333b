"""Where each vertex is counted in a tally, and how counts are packed into plaintexts."""

from bisect import bisect_right
from collections import Counter
from collections.abc import Callable, Mapping
from fractions import Fraction
from functools import cache, partial
from typing import NamedTuple

from fedkcore.crypto.noise import ceiling, noise_share
from fedkcore.protocol.errors import QueryError
from fedkcore.protocol.parameters import Parameters
from fedkcore.protocol.questions import Coverage
from fedkcore.protocol.wire.messages import Kind

INCONSISTENT = "the tally does not add up, so some party is faulty; there is no answer"

_SENSITIVITY = {Kind.TABLE: 2, Kind.COUNT: 1}
"""How far one vertex's label can move the figures of a tally, in all."""
_NEVER = 2.0**-80


class Standing(NamedTuple):
    """The last cells of a sizing or a coverage: of one party, or summed over all."""

    parties: int
    unmatched_edges: int
    parties_as_of: int
    links_to_come: int
    organisations: int
    matching_ends: int
    doubtful_links: int
    one_sided_edges: int = 0
    links_down: int = 0

    def coverage(self, vertices: int) -> Coverage:
        pairs = self.organisations * (self.organisations - 1) // 2
        return Coverage(
            self.parties,
            vertices,
            self.unmatched_edges,
            self.parties_as_of,
            self.links_to_come,
            unlinked_pairs=max(pairs - self.matching_ends // 2, 0),
            doubtful_links=self.doubtful_links,
            one_sided_edges=self.one_sided_edges,
            links_down=self.links_down,
        )


@cache
def range_ends(max_core: int) -> tuple[int, ...]:
    """The sizing's core ranges, by their exclusive ends: 4, 8, 12 ... 32, 40, 48, 56, 64, 80 ...

    Four to an octave keep the bound coarse, and the table at most a quarter larger than it need be.
    """
    ends = [4]
    while ends[-1] <= max_core:
        ends.append(ends[-1] + max(4, 1 << (ends[-1].bit_length() - 3)))
    return (*ends[:-1], max_core + 1)


def last_used(counts: list[int]) -> int:
    return max((index for index, count in enumerate(counts) if count), default=0)


def noise_scale(parameters: Parameters, kind: Kind) -> Fraction | None:
    """None for an exact tally. Those without labels always are."""
    if parameters.epsilon is None or kind not in _SENSITIVITY:
        return None
    return _SENSITIVITY[kind] / Fraction(str(parameters.epsilon))


def shares_in_a_whole(parameters: Parameters, parties: int) -> int:
    """Whoever sees an answer can take its own share off, so the others' must make a whole.

    With `each` the number of parties, for which we have only the root's word, plays no part.
    """
    return 1 if parameters.noise == "each" else max(parties - 1, 1)


def whole_noises(parameters: Parameters, parties: int, figures: int = 1) -> Fraction:
    """How many there are in the sum of so many figures of a tally."""
    return Fraction(figures * parties, shares_in_a_whole(parameters, parties))


def largest_noise(parameters: Parameters, kind: Kind, parties: int, figures: int = 1) -> int:
    scale = noise_scale(parameters, kind)
    wholes = whole_noises(parameters, parties, figures)
    return 0 if scale is None else ceiling(scale, _NEVER, wholes)


class Layout:
    """The cells of one tally, for core numbers below `bound` and counts of `width` bits."""

    def __init__(self, parameters: Parameters, kind: Kind, bound: int, width: int) -> None:
        self.kind, self.bound, self.width = kind, bound, width
        self.noise_scale = noise_scale(parameters, kind)
        self._parameters = parameters
        # One more cell than ranges, for the vertices above max_core.
        ranges = len(range_ends(parameters.max_core)) + 1
        self.cells = {
            Kind.SIZING: ranges + len(Standing._fields),
            Kind.STAGE: ranges + 2,  # For the parties that changed in its last round, and all.
            Kind.CORES: bound,
            Kind.COVERAGE: 1 + len(Standing._fields),
            Kind.MEMBERS: 3 + len(Standing._fields),  # And two for the salt of the names.
            Kind.GROUPS: 2 * bound,
            Kind.NAMES: 1,
        }.get(kind, bound * len(parameters.labels))
        self._slots = 1 if kind is Kind.COUNT else (parameters.key_bits - 1) // width
        self._sums = 1 if kind is Kind.COUNT else self.cells
        self.ciphertexts = -(-self._sums // self._slots)

    def count(self, vertices: Mapping[tuple[str, int], int], standing: Standing) -> Counter[int]:
        """From the number of vertices with each label and core number, to that in each cell."""
        if self.kind in (Kind.COVERAGE, Kind.MEMBERS):
            return Counter(dict(enumerate([sum(vertices.values()), *standing])))
        counts: Counter[int] = Counter()
        if self.kind is Kind.SIZING:
            ends = range_ends(self._parameters.max_core)
            for (_, core), size in vertices.items():
                counts[bisect_right(ends, core)] += size
            return counts + Counter(dict(enumerate(standing, len(ends) + 1)))
        rows = {label: row for row, label in enumerate(self._parameters.sorted_labels)}
        stride = 0 if self.kind is Kind.CORES else self.bound
        for (label, core), size in vertices.items():
            # To object to a bound that is too low would tell the root that our core lies above it.
            if core < self.bound:
                counts[rows[label] * stride + core] += size
        return counts

    def noise(self, parties: int) -> Callable[[], int] | None:
        """Draws one party's noise for one figure. None for an exact tally."""
        if self.noise_scale is None:
            return None
        return partial(noise_share, self.noise_scale, shares_in_a_whole(self._parameters, parties))

    def name(self, cell: int) -> tuple[str, int]:
        """The label and core number of a cell of a table or selector."""
        row, core = divmod(cell, self.bound)
        return self._parameters.sorted_labels[row], core

    def pack(self, counts: Counter[int]) -> list[int]:
        plaintexts = [0] * self.ciphertexts
        for cell, count in counts.items():
            position, slot = divmod(cell, self._slots)
            plaintexts[position] += count << slot * self.width
        return plaintexts

    def in_every_slot(self, position: int, draw: Callable[[], int]) -> int:
        """The plaintext with a number of its own in each slot. A negative one borrows."""
        return sum(draw() << slot * self.width for slot in self._slots_at(position))

    def unpack(self, plaintexts: list[int], modulus: int) -> list[int]:
        """The sum for each cell, or the one number that a count gives."""
        lowest = -(1 << self.width - 1) if self.noise_scale else 0
        counts = []
        for position, plaintext in enumerate(plaintexts):
            rest = (plaintext - self.in_every_slot(position, lambda: lowest)) % modulus
            for _ in self._slots_at(position):
                rest, count = divmod(rest, 1 << self.width)
                counts.append(count + lowest)
            if rest:
                raise QueryError(INCONSISTENT)
        return counts

    def _slots_at(self, position: int) -> range:
        return range(min(self._slots, self._sums - position * self._slots))
