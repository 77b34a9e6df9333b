"""What the user can say about a file when the guess is wrong or there is none."""

import shlex
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from os import PathLike
from typing import Any, ClassVar, Protocol

from fedkcore.graphs.names import as_text

FORMATS = (
    "edgelist",
    "csv",
    "tsv",
    "xlsx",
    "gml",
    "graphml",
    "gexf",
    "pajek",
    "mtx",
    "sif",
    "adjlist",
    "json",
    "parquet",
)


class Frame(Protocol):
    """A pandas or Polars data frame."""

    @property
    def columns(self) -> Any: ...


Pairs = str | PathLike[str] | Mapping[Any, Any] | Frame
"""A table that gives something for each vertex or label."""


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """Each field is the command-line option of the same name. None leaves it to the guess.

    A column is given by its name or by its number, counted from 1; `A+B` joins two.
    `where` and `missing` take a list, or a text with one value to a line.
    """

    labels: Pairs | None = None
    label_column: str | None = None
    id_column: str | None = None
    format: str | None = None
    source_column: str | None = None
    target_column: str | None = None
    header: bool | None = None
    delimiter: str | None = None
    skip_rows: int = 0
    sheet: str | None = None
    bipartite: bool | None = None
    encoding: str | None = None
    label_header: bool | None = None
    label_delimiter: str | None = None
    label_skip_rows: int = 0
    label_sheet: str | None = None
    fold_ids: bool = False
    skip_incomplete: bool = False
    split_cells: str | None = None
    label_map: Pairs | None = None
    member: str | None = None
    label_member: str | None = None
    time_column: str | None = None
    amount_column: str | None = None
    time_format: str | None = None
    decimal: str | None = None
    where: Sequence[str] = ()
    missing: Sequence[str] = ()
    id_kind: str | None = None
    source_id: str | None = None
    no_quotes: bool = False
    label_no_quotes: bool = False

    def __post_init__(self) -> None:
        for name in ("where", "missing"):
            given = getattr(self, name)
            values = given.split("\n") if isinstance(given, str) else given or ()
            object.__setattr__(self, name, tuple(map(as_text, values)))


NO_OPTIONS = ReadOptions()


@dataclass(frozen=True)
class Layout:
    """What the user said about one table. The edges and the labels each have their own options."""

    EDGE_NAMES: ClassVar = frozenset(
        {"edges", "edge", "edgelist", "links", "connections", "ties", "relationships", "rels"}
    )
    LABEL_NAMES: ClassVar = frozenset(
        {"labels", "nodes", "node", "vertices", "elements", "attributes"}
    )

    encoding: str | None
    usual: frozenset[str] = frozenset()
    """What the sheet or the file of such a table tends to be called."""
    prefix: str | None = None
    """None for a table that has no options of its own."""
    header: bool | None = None
    delimiter: str | None = None
    skip_rows: int = 0
    sheet: str | None = None
    member: str | None = None
    no_quotes: bool = False

    @classmethod
    def of_edges(cls, given: ReadOptions) -> "Layout":
        said = given.header, given.delimiter, given.skip_rows, given.sheet, given.member
        return cls(given.encoding, cls.EDGE_NAMES, "", *said, given.no_quotes)

    @classmethod
    def of_labels(cls, given: ReadOptions) -> "Layout":
        said = given.label_header, given.label_delimiter, given.label_skip_rows, given.label_sheet
        more = given.label_member, given.label_no_quotes
        return cls(given.encoding, cls.LABEL_NAMES, "label-", *said, *more)

    def flag(self, name: str) -> str:
        """What to give, in a message."""
        return "that table as a plain CSV file" if self.prefix is None else f"--{self.prefix}{name}"

    def choices(self, name: str, values: list[str], most: int = 8) -> str:
        """The option with each of its values, ready to paste."""
        if self.prefix is None:
            return self.flag(name)
        offers = [f"{self.flag(name)} {shlex.quote(value)}" for value in values[:most]]
        return " or ".join(offers) + (" or the like" if len(values) > most else "")
