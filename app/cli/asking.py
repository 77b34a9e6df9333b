"""The options that pose a question, and the printing of its answer."""

import json
from typing import Annotated

import typer

from fedkcore.display.safe_text import csv_text, for_terminal
from fedkcore.display.wording import caveats
from fedkcore.protocol.questions import Answer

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
ViewOption = Annotated[
    str | None,
    typer.Option("--view", metavar="NAME", help="Ask about this view.", show_default=False),
]
ExpectPartiesOption = Annotated[
    int, typer.Option(metavar="N", min=0, help="Fail if fewer take part.", show_default=False)
]
AllowAbsentOption = Annotated[
    bool,
    typer.Option("--allow-absent", help="Accept a partial answer, with links set aside."),
]
ExpectAsOfOption = Annotated[
    str | None,
    typer.Option(
        metavar="TEXT",
        help="Wait until every party has loaded the data of this --as-of.",
        show_default=False,
    ),
]
JsonOption = Annotated[bool, typer.Option("--json", help="Print one JSON object.")]
CsvOption = Annotated[bool, typer.Option("--csv", help="Print the answer as CSV.")]


def check_one_format(as_json: bool, as_csv: bool) -> None:
    if as_json and as_csv:
        raise typer.BadParameter("choose one of --json and --csv")


def print_answer(answer: Answer, *, as_json: bool = False, as_csv: bool = False) -> None:
    """What it covers, and its margin, go to standard error, unless all is JSON."""
    if as_json:
        typer.echo(json.dumps(answer.to_json()))
        return
    result, levels = answer.result, bool(answer.view and answer.view.levels)
    if isinstance(result, int):
        typer.echo(f"count\n{result}" if as_csv else result)
    elif as_csv:
        typer.echo(csv_text([("label", "level" if levels else "core", "count"), *result]), nl=False)
    else:
        from fedkcore.cli.table import print_table

        print_table(result, column="level" if levels else "core number")
    for caveat in caveats(answer):
        typer.echo(for_terminal(caveat.text), err=True)
