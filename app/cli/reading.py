"""The options for reading a graph, shared by every command that takes one.

@app.command()
@with_reading
def provision(graph: GraphArgument, reading: ReadOptions, parties: PartiesOption = None) -> None:
    loaded = read_graph(graph, reading)
"""

import functools
import inspect
from collections.abc import Callable, Collection
from typing import Annotated, Any, TypeVar

import typer

from fedkcore.display.safe_text import for_terminal
from fedkcore.graphs import FORMATS, Graph, ReadOptions, with_owners
from fedkcore.narrowing import load_within
from fedkcore.protocol.view import View

Result = TypeVar("Result")

_GRAPH = "Reading the graph"
_LABELS = "Reading the labels"

GraphArgument = Annotated[
    str,
    typer.Argument(
        metavar="GRAPH",
        help="A graph file, a folder of parts, - for standard input, or karate for the sample.",
        show_default=False,
    ),
]
PartiesOption = Annotated[
    int | None,
    typer.Option(
        "--parties",
        metavar="N",
        min=1,
        help="Split the vertices among N parties.",
        show_default="one party per vertex",
    ),
]
OwnersOption = Annotated[
    str | None,
    typer.Option(
        "--owners",
        metavar="FILE",
        help="A table of vertex and party, in place of --parties.",
        show_default=False,
    ),
]


def _option(kind: object, flag: str, metavar: str | None, panel: str, text: str) -> object:
    option = typer.Option(
        flag, metavar=metavar, help=text, rich_help_panel=panel, show_default=False
    )
    return Annotated[kind, option]


def _text(flag: str, metavar: str, panel: str, text: str) -> object:
    return _option(str | None, flag, metavar, panel, text)


def _switch(name: str, panel: str, text: str) -> object:
    return _option(bool | None, f"--{name}/--no-{name}", None, panel, text)


_OPTIONS = {
    "labels": _text("--labels", "FILE", _LABELS, "A table of vertex id and label."),
    "label_column": _text(
        "--label-column",
        "NAME",
        _LABELS,
        "The label column of that table, or the vertex attribute of a GML, GraphML or GEXF file.",
    ),
    "id_column": _text(
        "--id-column", "NAME", _LABELS, "The id column of that table, or A+B; default the first."
    ),
    "label_header": _switch("label-header", _LABELS, "Whether that table has a header."),
    "label_delimiter": _text("--label-delimiter", "CHAR", _LABELS, "That table's delimiter."),
    "label_skip_rows": _option(int, "--label-skip-rows", "N", _LABELS, "Ignore its first N lines."),
    "label_no_quotes": _option(
        bool, "--label-no-quotes", None, _LABELS, "A quote in it is an ordinary character."
    ),
    "label_sheet": _text("--label-sheet", "NAME", _LABELS, "The sheet that holds that table."),
    "label_member": _text(
        "--label-member", "PATTERN", _LABELS, "That table's files in a folder or an archive."
    ),
    "label_map": _text(
        "--label-map", "FILE", _LABELS, "Two columns: our spelling of a label, the federation's."
    ),
    "format": _text("--format", "NAME", _GRAPH, f"Override the guess: {', '.join(FORMATS)}."),
    "source_column": _text(
        "--source-column",
        "NAME",
        _GRAPH,
        "The column with one end of each edge: name, number, or A+B.",
    ),
    "target_column": _text("--target-column", "NAME", _GRAPH, "The column with the other end."),
    "source_id": _text(
        "--source-id", "ID", _GRAPH, "Every row's source, for one account's statement."
    ),
    "where": _option(
        list[str] | None,
        "--where",
        "COLUMN=VALUE",
        _GRAPH,
        "Keep only such rows; also !=. May be repeated.",
    ),
    "header": _switch("header", _GRAPH, "Whether the edge table has a header."),
    "delimiter": _text("--delimiter", "CHAR", _GRAPH, "One character, or tab, or space."),
    "no_quotes": _option(bool, "--no-quotes", None, _GRAPH, "A quote is an ordinary character."),
    "skip_rows": _option(int, "--skip-rows", "N", _GRAPH, "Ignore the first N lines."),
    "sheet": _text("--sheet", "NAME", _GRAPH, "The sheet of a workbook that holds the edges."),
    "member": _text(
        "--member", "PATTERN", _GRAPH, "The files of a folder or an archive that hold the edges."
    ),
    "bipartite": _switch(
        "bipartite", _GRAPH, "Whether the same id in the two columns names two different vertices."
    ),
    "encoding": _text("--encoding", "NAME", _GRAPH, "The code page of files that are not Unicode."),
    "fold_ids": _option(
        bool,
        "--fold-ids",
        None,
        _GRAPH,
        "Ids that differ only in case, spaces, a last .0, a display name, a spreadsheet's "
        "guard or direction marks are one.",
    ),
    "id_kind": _text(
        "--id-kind",
        "KIND",
        _GRAPH,
        "number drops leading zeros; phone:GB brings phone numbers to international form.",
    ),
    "missing": _option(
        list[str] | None,
        "--missing",
        "VALUE",
        _GRAPH,
        "Drop and count rows with this as an end. May be repeated.",
    ),
    "skip_incomplete": _option(
        bool, "--skip-incomplete", None, _GRAPH, "Drop rows with an empty or missing end."
    ),
    "split_cells": _text(
        "--split-cells", "CHAR", _GRAPH, "A cell holds several vertices, with this between them."
    ),
    "time_column": _text("--time-column", "NAME", _GRAPH, "The column with each row's day."),
    "time_format": _text(
        "--time-format",
        "FORMAT",
        _GRAPH,
        "How days are written, if that is in doubt: as for strptime (%d/%m/%Y), or unix.",
    ),
    "amount_column": _text(
        "--amount-column", "NAME", _GRAPH, "The column with each row's amount. Signs are ignored."
    ),
    "decimal": _text("--decimal", "CHAR", _GRAPH, "The amounts' decimal mark, if it is in doubt."),
}


_OF_LABELS = {name for name in _OPTIONS if name.startswith("label")} | {"id_column"}
_OF_EDGE_FILES = [name for name in _OPTIONS if name not in _OF_LABELS]
_OF_LABEL_FILES = [
    *(name for name in _OPTIONS if name in _OF_LABELS - {"labels"}),
    "encoding",
    "fold_ids",
    "id_kind",
    "missing",
]


def with_edge_reading(command: Callable[..., Result]) -> Callable[..., Result]:
    return with_reading(command, _OF_EDGE_FILES)


def with_label_reading(command: Callable[..., Result]) -> Callable[..., Result]:
    return with_reading(command, _OF_LABEL_FILES)


def with_reading(
    command: Callable[..., Result], names: Collection[str] = _OPTIONS.keys()
) -> Callable[..., Result]:
    """Show Typer the reading options in place of the command's `reading: ReadOptions` parameter."""
    signature = inspect.signature(command, eval_str=True)
    defaults = ReadOptions()
    keyword = inspect.Parameter.KEYWORD_ONLY
    parameters = [
        parameter.replace(kind=keyword)
        for name, parameter in signature.parameters.items()
        if name != "reading"
    ] + [
        inspect.Parameter(name, keyword, default=getattr(defaults, name), annotation=_OPTIONS[name])
        for name in names
    ]

    @functools.wraps(command)
    def wrapper(**arguments: Any) -> Result:
        reading = ReadOptions(**{name: arguments.pop(name) for name in names})
        return command(**arguments, reading=reading)

    wrapper.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
    wrapper.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return wrapper


def read_graph(
    source: str, reading: ReadOptions, owners: str | None = None, view: View | None = None
) -> Graph:
    """Load the graph and print the reader's notes to standard error. Raises InputError."""
    graph = load_within(source, reading, view)
    if owners is not None:
        graph = with_owners(graph, owners, reading)
    for note in graph.notes:
        typer.echo(for_terminal(note), err=True)
    return graph
