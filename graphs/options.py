"""What the user can say about a file when the guess is wrong or there is none."""

from collections.abc import Mapping
from dataclasses import dataclass
from os import PathLike
from typing import Any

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
)


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """Each field is the command-line option of the same name. None leaves it to the guess.

    A column is given by its name or by its number, counted from 1.
    """

    labels: str | PathLike[str] | Mapping[Any, Any] | None = None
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
    label_map: str | PathLike[str] | Mapping[Any, Any] | None = None


NO_OPTIONS = ReadOptions()
