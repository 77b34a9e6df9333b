"""`fedkcore view`, and the options that bound a view."""

from typing import TYPE_CHECKING, Annotated

import typer

from fedkcore.cli.asking import JsonOption
from fedkcore.cli.operating import (
    HomeOption,
    make_change,
    note,
    open_home,
    say,
    say_columns,
    say_json,
    with_client,
)
from fedkcore.display.wording import bounds, view_line
from fedkcore.protocol.errors import UsageError
from fedkcore.protocol.view import View

if TYPE_CHECKING:
    from fedkcore.peer.edges.changes import Change
    from fedkcore.peer.home.home import Home

app = typer.Typer(
    help="Narrow the graph by day and amount, with everyone's consent.", no_args_is_help=True
)


def _option(flag: str, metavar: str, text: str) -> typer.models.OptionInfo:
    option: typer.models.OptionInfo = typer.Option(
        flag, metavar=metavar, help=text, rich_help_panel="The view", show_default=False
    )
    return option


Since = Annotated[str | None, _option("--since", "DAY", "Records of this day on, as 2026-10-01.")]
Until = Annotated[str | None, _option("--until", "DAY", "Records up to and including this day.")]
MinAmount = Annotated[float | None, _option("--min-amount", "X", "Records of at least this.")]
MaxAmount = Annotated[float | None, _option("--max-amount", "X", "Records of at most this.")]
Levels = Annotated[
    str | None,
    _option("--levels", "2,5,10", "Sealed only: round core numbers down to one of these, or to 0."),
]
Name = Annotated[str, typer.Argument(metavar="NAME", show_default=False)]


def parse_levels(text: str | None) -> tuple[int, ...]:
    try:
        return () if text is None else tuple(map(int, text.split(",")))
    except ValueError:
        raise UsageError(f"--levels takes whole numbers, as in 2,5,10, not {text!r:.40}") from None


@app.command()
def add(
    name: Name,
    home: HomeOption,
    since: Since = None,
    until: Until = None,
    min_amount: MinAmount = None,
    max_amount: MaxAmount = None,
    levels: Levels = None,
    as_json: JsonOption = False,
) -> None:
    """Propose a view, and so accept it. It spreads over the links, and never changes."""
    from fedkcore.peer.edges.viewing import AddView

    party = open_home(home)
    view = View.of(name, since, until, min_amount, max_amount, parse_levels(levels))
    view.check(party.parameters)
    _change(party, AddView(view), name, "Proposed", as_json)
    if party.operator_url() is None:
        note("It reaches the other parties once `fedkcore serve` runs.")
    note("Each other party must `fedkcore view accept` it. Then ask with --view.")


@app.command()
def accept(name: Name, home: HomeOption, as_json: JsonOption = False) -> None:
    """Let any party ask about this view. A narrow one can show that one payment happened."""
    from fedkcore.peer.edges.viewing import AcceptView

    _change(open_home(home), AcceptView(name), name, "Accepted", as_json)


@app.command()
def remove(name: Name, home: HomeOption, as_json: JsonOption = False) -> None:
    """Withdraw our consent. Queries on the view are refused until we accept it again."""
    from fedkcore.peer.edges.viewing import RemoveView

    changed = make_change(open_home(home), RemoveView(name))["changed"]
    if as_json:
        say_json({"changed": changed})
    else:
        say(f"Withdrew from the view {name!r}." if changed else "No change.")


@app.command("list")
def list_views(home: HomeOption, as_json: JsonOption = False) -> None:
    """List the views that any party has proposed, and what we say to each."""
    from fedkcore.peer.edges.viewing import view_rows

    party = open_home(home)
    if party.operator_url() is None:
        views = view_rows(party.look()[0], party.settings.accept_views)
    else:  # It keeps to the policy that it started with, whatever peer.toml says now.
        views = with_client(home, lambda client: client.views())
    if as_json:
        say_json({"views": views})
    elif views:
        say_columns(("view", "bounds", "state"), *map(view_line, views))
    else:
        note("No views yet; `fedkcore view add NAME` proposes one.")


def _change(party: "Home", change: "Change", name: str, verb: str, as_json: bool) -> None:
    changed = make_change(party, change)["changed"]
    view = party.look()[0].view_named(name)
    if as_json:
        say_json({"changed": changed, "view": view.to_json()})
    else:
        say(f"{verb if changed else 'Had already accepted'} the view {name!r}: {bounds(view)}.")
