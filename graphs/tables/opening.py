"""From a path to a table."""

import os

from fedkcore.graphs.source import read_source
from fedkcore.graphs.tables.table import Layout, Table, text_table
from fedkcore.graphs.tables.workbook import sheet_table
from fedkcore.graphs.text import decode


def plain_table(path: str | os.PathLike[str], encoding: str | None, notes: list[str]) -> Table:
    """A small table that has no options of its own."""
    source, layout = read_source(path), Layout("", None, None, 0, None)
    if source.is_zip:
        return sheet_table(source, layout, frozenset(), notes)
    return text_table(decode(source, encoding, notes), layout)
