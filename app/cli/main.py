"""The `fedkcore` command: its subcommands, and how errors become an exit status."""

import sys
from typing import Annotated, NoReturn

import typer

from fedkcore.cli import control, data, edge, link
from fedkcore.cli.init import card, init
from fedkcore.cli.provision import local, provision
from fedkcore.cli.query import query
from fedkcore.cli.serve import serve
from fedkcore.cli.simulate import simulate
from fedkcore.cli.status import cores, status
from fedkcore.cli.streams import give_up_stuck_output, spelling_out
from fedkcore.display.safe_text import for_terminal
from fedkcore.graphs import InputError
from fedkcore.protocol.errors import QueryError, UsageError

app = typer.Typer(
    help="Exact k-core numbers and encrypted counts on a network that no one party holds.",
    no_args_is_help=True,
    add_completion=False,
    # A pretty traceback shows local variables, which may be keys or estimates.
    pretty_exceptions_enable=False,
)
_TRY, _RUN, _CHANGE = "Try a graph that you hold", "Be a party", "Change your part of the graph"
app.command(rich_help_panel=_TRY)(simulate)
app.command(rich_help_panel=_TRY)(local)
app.command(rich_help_panel=_TRY)(provision)
app.command(rich_help_panel=_RUN)(init)
app.command(rich_help_panel=_RUN)(card)
app.command(rich_help_panel=_RUN)(serve)
app.command(rich_help_panel=_RUN)(query)
app.command(rich_help_panel=_RUN)(status)
app.command(rich_help_panel=_RUN)(cores)
app.add_typer(link.app, name="link", rich_help_panel=_RUN)
app.command(rich_help_panel=_RUN)(control.log)
app.command(rich_help_panel=_RUN)(control.rotate)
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


def main() -> None:
    try:
        with spelling_out():
            app(prog_name="fedkcore")
    except (InputError, UsageError) as error:
        _fail(str(error), 2)
    except QueryError as error:
        _fail(str(error), 1)
    except OSError as error:
        _fail(_plainly(error), 1)


def _plainly(error: OSError) -> str:
    stuck = give_up_stuck_output()
    if error.strerror is None:
        return str(error)
    if error.filename is not None:
        return f"{error.filename}: {error.strerror}"
    return f"cannot write to standard output: {error.strerror}" if stuck else error.strerror


def _fail(reason: str, status: int) -> NoReturn:
    lines = map(for_terminal, reason.split("\n"))
    typer.echo("error: " + "\n".join(lines), err=True)
    sys.exit(status)
