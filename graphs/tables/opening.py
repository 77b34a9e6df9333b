"""From a path to the text or the table that it holds, in one file or in several parts."""

import os
from bisect import bisect_left
from collections.abc import Collection, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from itertools import accumulate, islice
from pathlib import Path

from fedkcore.graphs.errors import InputError, counted, listed, mistake
from fedkcore.graphs.files import containers
from fedkcore.graphs.files.parts import choose_parts
from fedkcore.graphs.files.source import Budget, Source
from fedkcore.graphs.files.text import Text, decode
from fedkcore.graphs.options import Layout
from fedkcore.graphs.tables.cells import Batch, Comment
from fedkcore.graphs.tables.table import Table, text_table
from fedkcore.graphs.tables.typed import frame_table, is_frame, parquet_table
from fedkcore.graphs.tables.workbook import sheet_table

_TOP_ROWS = 20


class Parts:
    """The files that make up one input. Their lines are numbered through, as if joined."""

    def __init__(self, name: str, layout: Layout, contents: Sequence[Text | Table]) -> None:
        self.name, self.layout, self.contents = name, layout, contents
        self._offsets = [0, *accumulate(content.line_count for content in contents[:-1])]

    def table(self, delimiter: str | None = None) -> Table:
        """`delimiter` is the format's own, for when the user gives none."""
        texts = [part for part in self.contents if isinstance(part, Text)]
        tables = [part for part in self.contents if isinstance(part, Table)]
        if texts:
            delimiter = text_table(texts, self.layout, delimiter).delimiter
            tables = [text_table([text], self.layout, delimiter) for text in texts]
        return tables[0] if len(tables) == 1 else self._joined(tables)

    def _joined(self, tables: list[Table]) -> Table:
        """A later part loses the rows at its top that the first part has there too."""
        top = [cells for _, cells in islice(tables[0].rows(), _TOP_ROWS)]
        openings = []
        for place, table in enumerate(tables[1:], 1):
            rows = list(islice(table.rows(), _TOP_ROWS))
            same = 0
            while same < min(len(rows), len(top)) and rows[same][1] == top[same]:
                same += 1
            if same:
                tables[place] = table.below(rows[same - 1][0])
            elif table.is_typed:
                raise table.other_columns(rows[0][1], top[0])
            # Below a repeated title, the header may still differ.
            if (rest := rows[same:]) and not table.is_typed:
                openings.append([(line + self._offsets[place], cells) for line, cells in rest])

        def read(comments: list[Comment] | None, places: Collection[int] | None) -> Iterator[Batch]:
            for offset, table in zip(self._offsets, tables, strict=True):
                own: list[Comment] = []
                for lines, cells in table.batches(own, places):
                    if comments is not None:
                        comments.extend(one._replace(line=one.line + offset) for one in own)
                    own.clear()
                    yield Batch([line + offset for line in lines], cells)

        unsaved: dict[int, int] = {}
        for offset, table in zip(self._offsets, tables, strict=True):
            unsaved |= {place: line + offset for place, line in table.unsaved.items()}
        return replace(tables[0], name=self.name, read=read, openings=openings, unsaved=unsaved)

    def locate(self, error: InputError) -> InputError:
        """The same error, with the part's own name and line."""
        if error.name != self.name or not error.line or len(self.contents) == 1:
            return error
        place = bisect_left(self._offsets, error.line) - 1
        return mistake(self.contents[place].name, error.line - self._offsets[place], error.cause)


@contextmanager
def open_parts(
    path: str | os.PathLike[str], layout: Layout, notes: list[str], is_workbook: bool = False
) -> Iterator[Parts]:
    name = containers.name_of(path)
    budget = Budget(name)
    with ExitStack() as stack:
        contents: list[Text | Table] = []
        for source in _sources(path, layout, notes, stack):
            if source.is_zip or is_workbook:
                contents.append(sheet_table(source, layout, notes, budget))
            elif source.is_parquet:
                contents.append(parquet_table(source, layout, budget))
            elif not (text := decode(source, layout.encoding, notes, budget)).is_blank():
                contents.append(text)
        if not contents:
            raise mistake(name, None, "the file is empty")
        if len({part.is_typed if isinstance(part, Table) else None for part in contents}) > 1:
            raise mistake(name, None, "its files are of different formats: name one of them")
        parts = Parts(name if len(contents) > 1 else contents[0].name, layout, contents)
        try:
            yield parts
        except InputError as error:
            raise parts.locate(error) from None


def name_of(given: object, otherwise: str) -> str:
    return containers.name_of(given) if isinstance(given, str | os.PathLike) else otherwise


@contextmanager
def open_table(given: object, name: str, layout: Layout, notes: list[str]) -> Iterator[Table]:
    """A path or a data frame. `name` is what messages call the latter."""
    if is_frame(given):
        yield frame_table(name, given, layout)
    elif isinstance(given, str | os.PathLike):
        with open_parts(given, layout, notes) as parts:
            yield parts.table()
    else:
        kind = type(given).__name__
        raise InputError(f"{name} is a data frame, a path or a mapping, not a {kind}")


def _sources(
    path: str | os.PathLike[str], layout: Layout, notes: list[str], stack: ExitStack
) -> list[Source]:
    name = containers.name_of(path)
    is_folder = path != containers.STDIN and os.path.isdir(path)  # noqa: PTH112
    if is_folder:
        members = containers.folder_members(Path(path))
    else:
        source = containers.file_source(path, stack)
        if (found := containers.archive_members(source, stack)) is None:
            if layout.member is not None:
                cause = f"{layout.flag('member')} applies only to a folder or an archive"
                raise mistake(name, None, cause)
            return [source]
        members = found
    chosen = choose_parts(name, list(members), layout, is_folder)
    read = f"read {counted(len(chosen), 'file')}: {listed(chosen, 3)}"
    rest = sorted(members.keys() - set(chosen), key=lambda path: (path[:1] in "._", path))
    notes.append(f"{name}: {read}; left out {listed(rest, 3)}" if rest else f"{name}: {read}")
    return [Source(f"{name.rstrip('/')}/{path}", members[path]) for path in chosen]
