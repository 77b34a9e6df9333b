"""A column that is read in every way at once, until its cells leave one."""

from array import array
from collections.abc import Callable, Mapping, Sequence
from itertools import compress
from typing import Any, ClassVar, NamedTuple

from fedkcore.graphs.errors import mistake, quoted

Reading = Callable[[Sequence[str]], list[Any]]
"""The value of each cell, or None where it cannot be read this way."""


class Cell(NamedTuple):
    line: int
    text: str


class Column:
    """Readings that have agreed so far share one array, so that most columns take just one."""

    TYPECODE: ClassVar[str]
    KIND: ClassVar[str]
    """What a cell holds, in a message."""

    def __init__(self, name: str, title: str, readings: Mapping[str, Reading], advice: str) -> None:
        """`readings` go by how a message describes them. `advice` is for an unreadable cell."""
        self._name, self.title, self._readings, self._advice = name, title, readings, advice
        shared: array[Any] = array(self.TYPECODE)
        self._values = dict.fromkeys(readings, shared)
        """Of each reading that every cell so far allows."""
        self._ruled_out: dict[str, Cell] = {}
        self._partings: dict[frozenset[str], Cell] = {}
        """The first cell on which two readings differ."""

    def add(self, lines: Sequence[Any], cells: Sequence[str], kept: Sequence[bool] | None) -> None:
        """Every cell is evidence, but only the values of the rows that are `kept` are stored."""
        read = {way: self._readings[way](cells) for way in self._values}
        failed = {way: values.index(None) for way, values in read.items() if None in values}
        for way, at in failed.items():
            self._ruled_out[way] = Cell(lines[at], cells[at])
            del read[way], self._values[way]
        if not read:
            raise self._unreadable(max(failed, key=failed.__getitem__))
        if len(read) > 1:
            self._part(lines, cells, read)
        for way in self._rivals():
            self._values[way].fromlist(list(compress(read[way], kept)) if kept else read[way])

    def finish(self) -> tuple["array[Any]", str]:
        """The values, and a note on how they were read."""
        way, *others = self._rivals()
        if others:
            line, text = self._partings[frozenset((way, others[0]))]
            meanings = " or ".join(
                f"{self.shown(self._readings[each]([text])[0])} ({each})"
                for each in (way, others[0])
            )
            cause = f"{quoted(text)} in {self.title} may be {meanings}, and no other row says which"
            offers = " or ".join(dict.fromkeys(self.option(each, text) for each in (way, *others)))
            raise mistake(self._name, line, f"{cause}: give {offers}")
        values, note = self._values[way], f"took the {self.KIND}s from {self.title}"
        # Where readings agree throughout, nothing was chosen.
        return values, f"{note} ({way})" if len(self._values) == 1 else note

    def shown(self, value: Any) -> str:
        raise NotImplementedError

    def option(self, way: str, text: str) -> str:
        """What to give so that cells like this one are read that way."""
        raise NotImplementedError

    def _rivals(self) -> list[str]:
        """The first reading of each array."""
        firsts: dict[int, str] = {}
        for way, values in self._values.items():
            firsts.setdefault(id(values), way)
        return list(firsts.values())

    def _part(self, lines: Sequence[Any], cells: Sequence[str], read: dict[str, list[Any]]) -> None:
        """Give a copy of their array to readings that now differ from the others that share it."""
        before, ways = dict(self._values), list(read)
        for place, way in enumerate(ways):
            sharers = [other for other in ways[:place] if before[other] is before[way]]
            if alike := [other for other in sharers if read[other] == read[way]]:
                self._values[way] = self._values[alike[0]]
            elif sharers:
                self._values[way] = before[way][:]
            for other in sharers:
                if other not in alike:
                    at = next(at for at, value in enumerate(read[way]) if value != read[other][at])
                    self._partings[frozenset((way, other))] = Cell(lines[at], cells[at])

    def _unreadable(self, last: str) -> Exception:
        line, text = self._ruled_out[last]
        if not text:
            cause = f"{self.title} is empty, but every edge needs its {self.KIND}: mend the line"
            return mistake(self._name, line, cause)
        cause = f"cannot read the {self.KIND} {quoted(text)} in {self.title}"
        if fits := [way for way, read in self._readings.items() if read([text]) != [None]]:
            earlier = max(self._ruled_out[way] for way in fits)
            cause += f" in the same way as {quoted(earlier.text)} on line {earlier.line}"
            return mistake(self._name, line, f"{cause}: write the whole column in one way")
        return mistake(self._name, line, f"{cause}: {self._advice}")


def each_once(read: Callable[[str], Any], cells: Sequence[str]) -> list[Any]:
    """The value of each cell. Neighbouring rows often have the same one."""
    values = {cell: read(cell) for cell in set(cells)}
    return list(map(values.__getitem__, cells))
