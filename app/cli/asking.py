"""The options that pose a question, and the printing of its answer."""

import json
from typing import Annotated

import typer

from fedkcore.display.safe_text import csv_text
from fedkcore.protocol.questions import Cell, answer_json

_PANEL = "Asking (with neither --label nor --core, the whole table)"

LabelOption = Annotated[
    list[str] | None,
    typer.Option(
        "--label",
        metavar="L",
        help="Count only vertices with this label. May be repeated.",
        rich_help_panel=_PANEL,
        show_default=False,
    ),
]
CoreOption = Annotated[
    str | None,
    typer.Option(
        "--core",
        metavar="K|A:B|A:|max",
        help="Count only core number K, A to B, at least A, or the top core.",
        rich_help_panel=_PANEL,
        show_default=False,
    ),
]
JsonOption = Annotated[bool, typer.Option("--json", help="Print one JSON object.")]
CsvOption = Annotated[bool, typer.Option("--csv", help="Print the answer as CSV.")]


def check_one_format(as_json: bool, as_csv: bool) -> None:
    if as_json and as_csv:
        raise typer.BadParameter("choose one of --json and --csv")


def print_answer(answer: list[Cell] | int, *, as_json: bool = False, as_csv: bool = False) -> None:
    if as_json:
        typer.echo(json.dumps(answer_json(answer)))
    elif isinstance(answer, int):
        typer.echo(f"count\n{answer}" if as_csv else answer)
    elif as_csv:
        typer.echo(csv_text([("label", "core", "count"), *answer]), nl=False)
    else:
        from fedkcore.cli.table import print_table

        print_table(answer)
