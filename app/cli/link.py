"""`fedkcore link`: the neighbours that this party trusts."""

from typing import Annotated

import typer

from fedkcore.cli.asking import JsonOption
from fedkcore.cli.operating import (
    HeaderOption,
    HomeOption,
    card_text,
    make_change,
    note,
    open_home,
    read_edges,
    say,
    say_columns,
    say_json,
)
from fedkcore.display.wording import counted
from fedkcore.protocol.errors import UsageError

app = typer.Typer(help="Accept, list and remove neighbours.", no_args_is_help=True)


@app.command()
def add(
    card: Annotated[
        str, typer.Argument(metavar="CARD", help="The card, a file that holds it, or -.")
    ],
    home: HomeOption,
    edges: Annotated[
        str | None, typer.Option(metavar="FILE", help="The edges that the two of us share.")
    ] = None,
    header: HeaderOption = None,
    relay: Annotated[
        bool, typer.Option("--relay", help="Share no edge; only carry messages.")
    ] = False,
    name: Annotated[
        str | None, typer.Option("--name", metavar="NAME", help="Our own name for this neighbour.")
    ] = None,
    address: Annotated[
        str | None, typer.Option(metavar="HOST:PORT", help="Call here, not where the card says.")
    ] = None,
) -> None:
    """Accept a neighbour's card. Two one-vertex parties get the edge between them."""
    from fedkcore.peer.home.cards import read_card
    from fedkcore.peer.home.changes import AddLink
    from fedkcore.peer.home.federation import differences
    from fedkcore.peer.home.identity import fingerprint

    party, text = open_home(home), card_text(card)
    theirs, ledger = read_card(text), party.load()
    if theirs.certificate == party.certificate:
        raise UsageError("that is our own card; `link add` takes the neighbour's")
    if relay and edges is not None:
        raise UsageError("a --relay shares no --edges")
    called = AddLink(text, name).link_name(ledger)
    known = called in ledger.links
    shared = [] if edges is None else read_edges(edges, header)
    if edges is None and not relay and not known:
        if not (theirs.single and party.card().single):
            raise UsageError(
                f"give the edges that we share with {called!r} as --edges FILE, "
                "or --relay if there are none yet"
            )
        shared = [(party.settings.name, theirs.name)]

    changed = make_change(party, AddLink(text, name, address, shared))
    link = party.load().link(called)
    verb = "Added" if not known else "Updated" if changed else "Already have"
    say(f"{verb} the link {called!r}, with {counted(len(link.edges), 'shared edge')}.")
    note(f"Check with its operator that its fingerprint is {fingerprint(theirs.certificate)}.")
    # Only a warning, since the card may be older than the neighbour's settings.
    if found := differences(party.settings.federation, theirs.federation):
        note("warning: the link will not come up while the parameters differ: " + "; ".join(found))
    if link.address is None and party.settings.listen is None:
        note("warning: neither of us has an address, so neither can call the other")


@app.command()
def remove(
    name: Annotated[str, typer.Argument(metavar="NAME", help="As `link list` shows it.")],
    home: HomeOption,
    force: Annotated[
        bool, typer.Option("--force", help="Even if the federation may fall in two.")
    ] = False,
) -> None:
    """Forget a neighbour and the edges shared with it."""
    from fedkcore.peer.home.changes import RemoveLink

    make_change(open_home(home), RemoveLink(name, force))
    say(f"Removed the link {name!r}.")
    note("Its operator must remove it too, with --force. Until then, queries there wait for it.")


@app.command("list")
def list_links(home: HomeOption, as_json: JsonOption = False) -> None:
    """List the neighbours. `fedkcore status` shows which are up."""
    from fedkcore.peer.home.identity import fingerprint

    links = [
        {
            "name": name,
            "edges": len(link.edges),
            "address": link.address,
            "fingerprint": fingerprint(link.certificate),
        }
        for name, link in open_home(home).load().links.items()
    ]
    if as_json:
        say_json({"links": links})
    elif links:
        rows = [tuple("-" if cell is None else cell for cell in link.values()) for link in links]
        say_columns(("link", "edges", "address", "fingerprint"), *rows)
    else:
        note("No links yet; `fedkcore link add CARD` makes one.")
