"""A party's own vertices, among the ids of its export."""

from array import array
from collections.abc import Collection
from itertools import compress

import numpy as np

from fedkcore.graphs.building.heap import trim_heap
from fedkcore.graphs.building.numbering import ABSENT, BATCH, Numbering, Numbers, picked
from fedkcore.graphs.errors import InputError, quoted
from fedkcore.graphs.folding import batches


class Ours:
    """The export is numbered on its own, so that its notes do not depend on who reads it."""

    def __init__(self, ids: Collection[str], folds: bool) -> None:
        self._own = Numbering(folds)
        for batch in batches(ids, BATCH):
            start = len(self._own)
            for place, number in enumerate(self._own.add_all(batch).tolist(), start):
                if number != place:
                    both = f"{quoted(self._own.ids[number])} and {quoted(batch[place - start])}"
                    raise InputError(f"our vertices {both} are one id: keep one")
        self._places = array("i")
        """For each id of the export, its place among ours, or ABSENT."""

    def recognise(self, met: list[str]) -> None:
        """Look up the export's newest ids. One that we spell alike then shares our string."""
        start = len(self._places)
        places = self._own.find_all(met[start:])
        self._places.frombytes(places.tobytes())
        found = np.flatnonzero(places != ABSENT)
        own = picked(self._own.ids, places[found])
        for at, vertex in zip((start + found).tolist(), own, strict=True):
            if met[at] == vertex:
                met[at] = vertex

    def put_first(self, met: list[str], ends: Numbers) -> list[str]:
        """Our ids and then the others. `ends` are renumbered in place."""
        self.recognise(met)
        self._own.close()
        trim_heap()
        places, ids = np.frombuffer(self._places, np.int32), self._own.ids
        is_far = places == ABSENT
        places[is_far] = np.arange(len(ids), len(ids) + np.count_nonzero(is_far), dtype=np.int32)
        for start in range(0, len(ends), BATCH):
            ends[start : start + BATCH] = places[ends[start : start + BATCH]]
        ids.extend(compress(met, is_far.tobytes()))
        return ids
