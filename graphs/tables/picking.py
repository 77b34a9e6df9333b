"""Cutting only the wanted columns from a block of rows, which is several times faster than all."""

import re
from collections.abc import Callable, Collection, Iterator, Sequence
from functools import cached_property, lru_cache
from itertools import repeat
from operator import itemgetter
from typing import Any

_MOST_COLUMNS = 500


class Picked(Sequence[Sequence[str]]):
    """Rows of one width and one line each. Beyond `columns`, a row is cut when it is asked for."""

    def __init__(
        self, block: str, width: int, columns: dict[int, list[str]], cut: Callable[[str], list[str]]
    ) -> None:
        self.block, self.width, self.columns, self._cut = block, width, columns, cut

    @cached_property
    def _lines(self) -> list[str]:
        return self.block.split("\n")[:-1]

    def __len__(self) -> int:
        return len(next(iter(self.columns.values())))

    def __iter__(self) -> Iterator[Sequence[str]]:
        return map(self._cut, self._lines)

    def __getitem__(self, at: Any) -> Any:
        lines = self._lines[at]
        return list(map(self._cut, lines)) if isinstance(at, slice) else self._cut(lines)


def pick(
    block: str, lines: int, delimiter: str, places: Collection[int], cut: Callable[[str], list[str]]
) -> Picked | None:
    """None unless every line is a whole row, as wide as the first."""
    width = len(cut(block[: block.find("\n")]))
    wanted = tuple(sorted(places))
    if len(wanted) < 2 or not wanted[-1] < width <= _MOST_COLUMNS or not block.endswith("\n"):
        return None
    has_quotes = '"' in block
    rows = _row(delimiter, width, wanted, has_quotes).findall(block)
    # Each match ends in a line feed, so with as many matches as lines, none has crossed one.
    if len(rows) != lines or not any(rows[-1]):
        return None
    columns = {}
    for at, place in enumerate(wanted):
        cells = map(itemgetter(at), rows)
        columns[place] = list(map(str.strip, cells, repeat('"')) if has_quotes else cells)
    return Picked(block, width, columns, cut)


@lru_cache(maxsize=16)
def _row(delimiter: str, width: int, wanted: tuple[int, ...], has_quotes: bool) -> re.Pattern[str]:
    """One row or, failing that, all the rest with empty groups."""
    mark = re.escape(delimiter)
    cells = []
    for place in range(width):
        # A set of one character is matched much faster than a set of two.
        stops = mark + r"\n" * (place == width - 1)
        if not has_quotes:
            cell = f"[^{stops}]*+"
        elif place in wanted:
            cell = f'"[^"]*+"|(?! )[^{stops}"]*+'
        else:
            cell = f'(?:"[^"]*+")++|(?![ "])[^{stops}]*+'
        cells.append(f"({cell})" if place in wanted else f"(?:{cell})")
    return re.compile(mark.join(cells) + r"\n|(?s:.+)")
