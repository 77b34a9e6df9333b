"""The `fedkcore` command: its subcommands, and how errors become an exit status."""

import io
import sys
from contextlib import redirect_stdout
from itertools import takewhile
from typing import Annotated, Any, NamedTuple, NoReturn

import typer
from typer.core import TyperGroup

from fedkcore.cli import control, data, edge, evidence, link, view
from fedkcore.cli.failure import BUG, OUT_OF_MEMORY, Failure, failure_behind, failure_of
from fedkcore.cli.findings import cores, groups
from fedkcore.cli.init import card, init
from fedkcore.cli.provision import local, provision
from fedkcore.cli.query import query
from fedkcore.cli.sample import sample
from fedkcore.cli.serve import serve
from fedkcore.cli.simulate import simulate
from fedkcore.cli.status import status
from fedkcore.cli.streams import give_up_stuck_output, spelling_out
from fedkcore.graphs import InputError
from fedkcore.protocol.errors import QueryError, UsageError


class _Commands(TyperGroup):
    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        """Typer's help would show `<bool>` beside each flag, as if it took a value."""
        commands: list[Any] = [self]
        for command in commands:
            commands.extend(getattr(command, "commands", {}).values())
            for parameter in command.get_params(ctx):
                if getattr(parameter, "is_flag", False):
                    parameter.metavar = ""
        return super().parse_args(ctx, args)


app = typer.Typer(
    cls=_Commands,
    help="Exact k-core numbers and encrypted counts on a network that no one party holds.",
    no_args_is_help=True,
    add_completion=False,
    # A pretty traceback shows local variables, which may be keys or estimates.
    pretty_exceptions_enable=False,
)
_TRY, _RUN, _CHANGE = "Try a graph that you hold", "Be a party", "Change your part of the graph"
app.command(rich_help_panel=_TRY)(sample)
app.command(rich_help_panel=_TRY)(simulate)
app.command(rich_help_panel=_TRY)(local)
app.command(rich_help_panel=_TRY)(provision)
app.command(rich_help_panel=_RUN)(init)
app.command(rich_help_panel=_RUN)(card)
app.command(rich_help_panel=_RUN)(serve)
app.command(rich_help_panel=_RUN)(query)
app.command(rich_help_panel=_RUN)(status)
app.command(rich_help_panel=_RUN)(cores)
app.command(rich_help_panel=_RUN)(groups)
app.add_typer(view.app, name="view", rich_help_panel=_RUN)
app.add_typer(link.app, name="link", rich_help_panel=_RUN)
app.command(rich_help_panel=_RUN)(evidence.log)
app.command(rich_help_panel=_RUN)(evidence.disclosure)
app.command(rich_help_panel=_RUN)(control.rotate)
app.command(rich_help_panel=_RUN)(control.backup)
app.command(rich_help_panel=_RUN)(control.restore)
app.command(rich_help_panel=_RUN)(control.leave)
app.command(rich_help_panel=_CHANGE)(data.sync)
app.command(rich_help_panel=_CHANGE)(data.export)
app.command("publish-label", rich_help_panel=_CHANGE)(data.publish_label)
app.add_typer(data.vertex, name="vertex", rich_help_panel=_CHANGE)
app.add_typer(edge.app, name="edge", rich_help_panel=_CHANGE)
app.command(rich_help_panel=_CHANGE)(edge.label)


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        typer.echo(f"fedkcore {version('fedkcore')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    pass


def main() -> NoReturn:
    options = set(takewhile(lambda word: word != "--", sys.argv[1:]))
    sys.exit(_run_for_json() if "--json" in options and "--help" not in options else _run().status)


class _Outcome(NamedTuple):
    status: int
    failure: Failure | None = None
    by_exit: bool = False
    """The command, or Typer, has said what it had to say."""


def _run() -> _Outcome:
    try:
        with spelling_out():
            app(prog_name="fedkcore")
    except SystemExit as end:
        if not isinstance(end.code, int):
            raise
        return _Outcome(end.code, failure_behind(end, end.code) if end.code else None, by_exit=True)
    except (InputError, UsageError, QueryError, OSError) as error:
        failure = failure_of(error)
    except MemoryError:
        # Nothing can be printed here: until this clause ends, the traceback holds all the memory.
        failure = OUT_OF_MEMORY
    else:
        return _Outcome(0)
    failure.tell()
    return _Outcome(failure.status, failure)


def _run_for_json() -> int:
    """Standard output is held back, so that it is one object however the command ends."""
    held, outcome = io.StringIO(), _Outcome(1, BUG)
    try:
        with redirect_stdout(held):
            outcome = _run()
    finally:
        text = held.getvalue()
        if outcome.failure and not (outcome.by_exit and text):
            text = outcome.failure.added_to(text)
        printed = _print(text)
    return outcome.status or int(not printed)


def _print(text: str) -> bool:
    try:
        typer.echo(text, nl=False)
    except BrokenPipeError:
        give_up_stuck_output()
        return False
    except OSError as error:
        failure_of(error).tell()
        return False
    return True
