"""`fedkcore sample`."""

from pathlib import Path
from typing import Annotated

import typer

from fedkcore.cli.asking import JsonOption
from fedkcore.cli.operating import note, say, say_json


def sample(
    folder: Annotated[
        Path, typer.Argument(metavar="DIR", help="Where to put them.", show_default=False)
    ],
    as_json: JsonOption = False,
) -> None:
    """Write four invented banks' exports, and print the command that finds their rings."""
    from fedkcore.simulator.sample import writing

    made = writing.sample(folder)
    if as_json:
        say_json(made.to_json())
        return
    note(f"Wrote two weeks' exports of four invented banks under {folder}: {', '.join(made.owns)}.")
    note("This finds two rings among October's large transfers:")
    say(made.command)
    note("docs/finding-rings.md goes on from there, with four real parties.")
