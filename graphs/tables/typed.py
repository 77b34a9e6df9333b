"""Parquet files and data frames, whose columns have names and types."""

from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from fedkcore.graphs import limits
from fedkcore.graphs.errors import InputError, mistake, raise_if_out_of_memory
from fedkcore.graphs.files.source import Budget, Source
from fedkcore.graphs.names import as_text
from fedkcore.graphs.options import Layout
from fedkcore.graphs.tables.cells import Batch, Comment, typed_cell
from fedkcore.graphs.tables.table import Table

_ROWS = 1024
_EXACT = {"float64": 2**53, "double": 2**53, "float32": 2**24, "float": 2**24}
"""From here on, a float of each type stands for several whole numbers."""

_Column = tuple[list[Any], object]
"""Values, with None for a missing one, and their type."""
_Slices = Callable[[list[int]], Iterator[list[_Column]]]
"""The columns at these places, some rows at a time."""


def is_frame(source: object) -> bool:
    """Libraries are recognised by shape, and never imported."""
    return hasattr(type(source), "columns")


def frame_table(name: str, frame: Any, layout: Layout) -> Table:
    if hasattr(frame, "iloc"):
        # An index that has a name is a column that the user put aside.
        if any(level is not None and level not in frame.columns for level in frame.index.names):
            frame = frame.reset_index(allow_duplicates=True)
        names, cut = frame.columns, _cut_pandas
    elif hasattr(frame, "to_series"):
        names, cut = frame.columns, _cut_polars
    elif hasattr(frame, "column_names"):
        names, cut = frame.column_names, _cut_arrow
    else:
        kinds = "a pandas or Polars DataFrame or an Arrow table"
        raise InputError(f"a data frame is {kinds}, not a {type(frame).__name__}: collect it first")

    def slices(places: list[int]) -> Iterator[list[_Column]]:
        for start in range(0, len(frame), _ROWS):
            yield [cut(frame, place, start) for place in places]

    return _table(name, layout, [as_text(title) for title in names], len(frame), slices)


def _cut_pandas(frame: Any, place: int, start: int) -> _Column:
    column = frame.iloc[start : start + _ROWS, place]
    marked = zip(column.tolist(), column.isna().tolist(), strict=True)
    return [None if is_missing else value for value, is_missing in marked], column.dtype


def _cut_polars(frame: Any, place: int, start: int) -> _Column:
    column = frame.to_series(place).slice(start, _ROWS)
    return column.to_list(), column.dtype


def _cut_arrow(frame: Any, place: int, start: int) -> _Column:
    column = frame.column(place).slice(start, _ROWS)
    # Python's own types cannot hold nanoseconds, nor every date.
    if str(column.type).startswith(("time", "date", "duration")):
        column = column.cast("string")
    return column.to_pylist(), column.type


def parquet_table(source: Source, layout: Layout, budget: Budget) -> Table:
    with _parquet(source) as file:
        names, facts = file.schema_arrow.names, file.metadata
        groups = map(facts.row_group, range(facts.num_row_groups))
        budget.spend(sum(group.total_byte_size for group in groups), facts.num_rows)
        # One huge value, stored once and repeated, would fill the memory within a batch.
        first = next(file.iter_batches(1, use_threads=False), None)
        if first is not None and first.nbytes > limits.MAX_LINE_LENGTH:
            cause = f"longer than the limit of {limits.MAX_LINE_LENGTH:,} bytes"
            raise mistake(source.name, 1, cause)

    def slices(places: list[int]) -> Iterator[list[_Column]]:
        wanted = [names[place] for place in places] if len(set(names)) == len(names) else None
        with _parquet(source) as file:
            for batch in file.iter_batches(_ROWS, columns=wanted, use_threads=False):
                yield [_cut_arrow(batch, names[at] if wanted else at, 0) for at in places]

    titles = ["" if name.startswith("__index_level_") else as_text(name) for name in names]
    return _table(source.name, layout, titles, facts.num_rows, slices)


@contextmanager
def _parquet(source: Source) -> Iterator[Any]:
    try:
        import pyarrow
        import pyarrow.parquet
    except ImportError as error:
        raise_if_out_of_memory(error)
        cause = "reading Parquet needs an extra: pip install 'fedkcore[parquet]'"
        raise mistake(source.name, None, cause) from None
    with source.open() as file:
        try:
            # Without a buffer of its own, each column of a row group is read whole.
            yield pyarrow.parquet.ParquetFile(file, buffer_size=1 << 20, pre_buffer=False)
        except (pyarrow.ArrowException, OSError, UnicodeError, OverflowError) as error:
            raise_if_out_of_memory(error)
            cause = f"not a readable Parquet file: {' '.join(str(error).split())}"
            raise mistake(source.name, None, cause) from None


def _table(name: str, layout: Layout, names: list[str], length: int, slices: _Slices) -> Table:
    """The names are line 0, so that the lines count the rows."""
    if not any(names):
        raise mistake(name, None, "there are no columns")

    def read(comments: list[Comment] | None, wanted: Collection[int] | None) -> Iterator[Batch]:
        yield Batch([0], [names])
        places = list(range(len(names)) if wanted is None else wanted)
        line = 1
        for columns in slices(places):
            lines = range(line, line := line + len(columns[0][0]))
            cells: list[Sequence[str]] = [[""] * len(lines)] * len(names)
            for place, (values, kind) in zip(places, columns, strict=True):
                if wanted is not None:
                    _refuse_rounded(name, lines, values, kind)
                cells[place] = list(map(typed_cell, values))
            yield Batch(lines, list(zip(*cells, strict=True)))

    return Table(name, layout, read, line_count=length + 1, is_typed=True)


def _refuse_rounded(name: str, lines: range, values: list[Any], kind: object) -> None:
    """pandas turns a column of whole numbers into floats as soon as one value is missing."""
    if exact := _EXACT.get(str(kind).lower().removesuffix("[pyarrow]")):
        for line, value in zip(lines, values, strict=True):
            if value and abs(value) > exact:
                cause = f"{value!r} is too large for a float, so it may have been rounded"
                raise mistake(name, line, f"{cause}: load that column as text or as integers")
