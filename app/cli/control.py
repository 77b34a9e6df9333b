"""`fedkcore log`, `rotate` and `leave`: what a party did, its key, and its way out."""

from typing import Annotated

import typer

from fedkcore.cli.asking import JsonOption
from fedkcore.cli.operating import (
    HomeOption,
    at_home_or_through_party,
    make_change,
    note,
    open_home,
    say,
    say_columns,
    say_json,
)
from fedkcore.display.wording import counted, log_line


def log(
    home: HomeOption,
    last: Annotated[int | None, typer.Option(metavar="N", min=1, help="Only the latest N.")] = None,
    as_json: JsonOption = False,
) -> None:
    """Print this party's audit log, oldest first."""
    entries = open_home(home).audit.entries(last)
    if as_json:
        say_json({"entries": entries})
    elif entries:
        say_columns(*map(log_line, entries))
    else:
        note("The audit log is empty.")


def rotate(home: HomeOption, as_json: JsonOption = False) -> None:
    """Make a new key. Neighbours take it over by themselves when they next connect."""
    party = open_home(home)

    def here() -> str:
        party.rotate()
        return party.fingerprint

    fingerprint = at_home_or_through_party(party, here, lambda client: client.rotate())
    if as_json:
        say_json({"fingerprint": fingerprint})
    else:
        say(f"Our fingerprint is now {fingerprint}.")
    note("Back up the home again, and give newcomers a new `fedkcore card`.")
    note("If the old key was stolen, have each neighbour run `link add --replace` with that card.")


def leave(
    home: HomeOption,
    force: Annotated[
        bool, typer.Option("--force", help="Even if the others may fall apart without us.")
    ] = False,
    as_json: JsonOption = False,
) -> None:
    """Leave the federation. The neighbours drop their links to us by themselves."""
    from fedkcore.peer.home.linking import Leave

    party = open_home(home)
    links = make_change(party, Leave(force))["changed"]
    if as_json:
        say_json({"changed": links})
    elif party.operator_url() is None:
        say("We have left. Run `fedkcore serve` once more, so that the neighbours are told.")
    else:
        say(f"We have left: {counted(links, 'link')} dropped. Our data and log stay in {home}.")
