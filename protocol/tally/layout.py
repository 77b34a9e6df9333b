"""Where each vertex is counted in a tally, and how counts are packed into plaintexts."""

from bisect import bisect_right
from collections import Counter
from collections.abc import Iterable
from functools import cache

from fedkcore.protocol.errors import QueryError
from fedkcore.protocol.parameters import Parameters
from fedkcore.protocol.wire.messages import Kind

INCONSISTENT = "the tally does not add up, so some party is faulty; there is no answer"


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


class Layout:
    """The cells of one tally, for core numbers below `bound` and counts of `width` bits."""

    def __init__(self, parameters: Parameters, kind: Kind, bound: int, width: int) -> None:
        self.kind, self.bound, self.width = kind, bound, width
        self._parameters = parameters
        if kind is Kind.SIZING:
            # One more cell than ranges, for the vertices above max_core.
            self.cells = len(range_ends(parameters.max_core)) + 1
        elif kind is Kind.STAGE:
            # And one for the parties that changed in the stage's last round.
            self.cells = len(range_ends(parameters.max_core)) + 2
        else:
            self.cells = bound if kind is Kind.CORES else bound * len(parameters.labels)
        self._slots = (parameters.key_bits - 1) // width
        self.ciphertexts = 1 if kind is Kind.COUNT else -(-self.cells // self._slots)

    def count(self, vertices: Iterable[tuple[str, int]]) -> Counter[int]:
        """Vertices, as (label, core number), by cell."""
        if self.kind is Kind.SIZING:
            ends = range_ends(self._parameters.max_core)
            return Counter(bisect_right(ends, core) for _, core in vertices)
        rows = self._parameters.label_index
        stride = 0 if self.kind is Kind.CORES else self.bound
        # To object to a bound that is too low would tell the root that our core lies above it.
        return Counter(rows[label] * stride + core for label, core in vertices if core < self.bound)

    def name(self, cell: int) -> tuple[str, int]:
        """The label and core number of a cell of a table or selector."""
        row, core = divmod(cell, self.bound)
        return self._parameters.labels[row], core

    def pack(self, counts: Counter[int]) -> list[int]:
        plaintexts = [0] * self.ciphertexts
        for cell, count in counts.items():
            position, slot = divmod(cell, self._slots)
            plaintexts[position] += count << slot * self.width
        return plaintexts

    def unpack(self, plaintexts: list[int]) -> list[int]:
        """The sum for each cell, or the one number that a count gives."""
        if self.kind is Kind.COUNT:
            return plaintexts
        counts = []
        for position, plaintext in enumerate(plaintexts):
            for _ in range(min(self._slots, self.cells - position * self._slots)):
                plaintext, count = divmod(plaintext, 1 << self.width)
                counts.append(count)
            if plaintext:
                raise QueryError(INCONSISTENT)
        return counts
