"""`--where`: the rows to keep."""

from collections.abc import Iterator, Mapping, Sequence

from fedkcore.graphs.errors import InputError, listed, quoted
from fedkcore.graphs.tables.table import Table, column_title


def conditions(given: Sequence[str]) -> Iterator[tuple[str, bool, str]]:
    """The column, whether it must be equal, and the value."""
    for text in given:
        column, sign, value = text.partition("=")
        if not (sign and column.removesuffix("!")):
            raise InputError(f"--where takes COLUMN=VALUE or COLUMN!=VALUE; not {quoted(text)}")
        yield column.removesuffix("!"), column[-1] != "!", value.strip()


class Where:
    """A row must pass in every column. Several values that one column may have are alternatives."""

    def __init__(self, body: Table, names: list[str] | None, given: Sequence[str]) -> None:
        self._tests: dict[tuple[int, bool], set[str]] = {}
        self.unmet: dict[tuple[int, str], str] = {}
        """A remark on each value that no row has had so far. It may be mistyped."""
        for column, is_equal, value in conditions(given):
            place = body.find_column(names, column, "--where")
            self._tests.setdefault((place, is_equal), set()).add(value.casefold())
            has = f"{column_title(names, place)}, which has {listed(sorted({*body.column(place)}))}"
            self.unmet[place, value.casefold()] = f"no row has {quoted(value)} in {has}"
        self.places = [place for place, _ in self._tests]

    def keeps(self, columns: Mapping[int, Sequence[str]]) -> list[bool]:
        verdicts = []
        for (place, is_equal), values in self._tests.items():
            cells = list(map(str.casefold, columns[place]))
            for value in values.intersection(cells):
                self.unmet.pop((place, value), None)
            verdicts.append([(cell in values) == is_equal for cell in cells])
        return list(map(all, zip(*verdicts, strict=True)))
