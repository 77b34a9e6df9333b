"""Core numbers or estimates as an array, which reads as a mapping from vertex."""

from collections import Counter
from collections.abc import Iterator, Mapping
from functools import cached_property

import numpy as np

from fedkcore.protocol.data.edition import NO_LABEL, Edition
from fedkcore.protocol.data.keys import Array, first, pack, second


class ByVertex(Mapping[str, int]):
    def __init__(self, edition: Edition, values: Array) -> None:
        """One value for each of our numbers, and 0 for those that are free."""
        self.edition, self.array = edition, values

    def __len__(self) -> int:
        return self.edition.vertices

    def __iter__(self) -> Iterator[str]:
        return iter(self._spelled)

    def __getitem__(self, vertex: str) -> int:
        return self._spelled[vertex]

    def spelled(self) -> dict[str, int]:
        """A dict that is not kept, since one of a million ids is larger than all else."""
        pairs = zip(self.edition.ours, self.array.tolist(), strict=True)
        spelled = dict(pairs)
        spelled.pop("", None)
        return spelled

    _spelled = cached_property(spelled)

    @property
    def highest(self) -> int:
        return int(self.array.max(initial=0))

    @cached_property
    def cells(self) -> Counter[tuple[str, int]]:
        """How many vertices have each label and value."""
        labels, names = self.edition.labels, self.edition.label_names
        cells, sizes = np.unique(pack(labels, self.array)[labels != NO_LABEL], return_counts=True)
        rows = zip(first(cells).tolist(), second(cells).tolist(), sizes.tolist(), strict=True)
        return Counter({(names[label], value): size for label, value, size in rows})
