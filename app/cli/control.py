"""`fedkcore rotate`, `backup`, `restore` and `leave`: looking after a party."""

from pathlib import Path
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
    say_json,
)
from fedkcore.display.wording import counted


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


def backup(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="It will hold our private key.")],
    home: HomeOption,
    as_json: JsonOption = False,
) -> None:
    """Write the whole home to one consistent file, whether the party runs or not."""
    from fedkcore.peer.home import backup

    backup.backup(home, file)
    if as_json:
        say_json({"file": str(file), "bytes": file.stat().st_size})
    else:
        say(f"Wrote {file}.")
    note("It holds our key, tokens and data unencrypted, so keep it as safe as the home.")


def restore(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="From `fedkcore backup`.")],
    home: HomeOption,
    as_json: JsonOption = False,
) -> None:
    """Make a home from a backup, in a folder that holds no party."""
    from fedkcore.peer.home import backup

    backup.restore(file, home)
    party = open_home(home)
    if as_json:
        say_json({"name": party.settings.name, "fingerprint": party.fingerprint})
    else:
        say(f"Restored {party.settings.name!r} in {home}. Its fingerprint is {party.fingerprint}.")
    note("Never run two copies of a party. Changes and spending since the backup are forgotten.")


def leave(
    home: HomeOption,
    force: Annotated[
        bool, typer.Option("--force", help="Even if the others may fall apart without us.")
    ] = False,
    as_json: JsonOption = False,
) -> None:
    """Leave the federation. The neighbours drop their links to us by themselves."""
    from fedkcore.peer.edges.linking import Leave

    party = open_home(home)
    links = make_change(party, Leave(force))["changed"]
    if as_json:
        say_json({"changed": links})
    elif party.operator_url() is None:
        say("We have left. Run `fedkcore serve` once more, so that the neighbours are told.")
    else:
        say(f"We have left: {counted(links, 'link')} dropped. Our data and log stay in {home}.")
