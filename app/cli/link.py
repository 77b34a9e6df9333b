"""`fedkcore link`: the neighbours that this party trusts."""

from typing import Annotated

import typer

from fedkcore.cli.asking import JsonOption
from fedkcore.cli.operating import (
    HomeOption,
    card_text,
    make_change,
    note,
    open_home,
    our_ids,
    say,
    say_columns,
    say_json,
)
from fedkcore.cli.reading import with_edge_reading
from fedkcore.display.wording import about_card, counted
from fedkcore.graphs import ReadOptions
from fedkcore.own_part import digests, read_edges
from fedkcore.protocol.errors import UsageError

app = typer.Typer(help="Accept, list and remove neighbours.", no_args_is_help=True)


@app.command()
@with_edge_reading
def add(
    card: Annotated[
        str, typer.Argument(metavar="CARD", help="The card, a file that holds it, or -.")
    ],
    home: HomeOption,
    reading: ReadOptions,
    edges: Annotated[
        str | None,
        typer.Option(metavar="FILE", help="Further edges, to match with this neighbour alone."),
    ] = None,
    relay: Annotated[
        bool | None,
        typer.Option(
            "--relay/--no-relay",
            help="Match no open edges; only carry messages.",
            show_default=False,
        ),
    ] = None,
    later: Annotated[
        bool, typer.Option("--later", help="Hold no query until the link has first been up.")
    ] = False,
    replace: Annotated[
        bool, typer.Option("--replace", help="Give the link of that name this card's key.")
    ] = False,
    name: Annotated[
        str | None, typer.Option("--name", metavar="NAME", help="Our own name for this neighbour.")
    ] = None,
    address: Annotated[
        str | None, typer.Option(metavar="HOST:PORT", help="Call here, not where the card says.")
    ] = None,
) -> None:
    """Accept a neighbour's card. Organisations then find their shared edges privately.

    Two one-vertex parties get the edge between them.
    """
    from fedkcore.peer.edges.linking import AddLink
    from fedkcore.peer.home.cards import read_card
    from fedkcore.peer.home.federation import differences
    from fedkcore.peer.home.identity import fingerprint
    from fedkcore.protocol.data.keys import union

    party, text = open_home(home), card_text(card)
    theirs, ledger = read_card(text), party.look()[0]
    if theirs.certificate == party.certificate:
        raise UsageError("that is our own card; `link add` takes the neighbour's")
    if relay and edges is not None:
        raise UsageError("a --relay shares no --edges")
    called = AddLink(text, name, replace=replace).link_name(ledger)
    known = called in ledger.links
    shared = [] if edges is None else read_edges(edges, reading, our_ids(party), note)
    if edges is None and not relay and not known and not len(ledger.edition.open):
        single = party.card().single
        if single and theirs.single:
            shared = [(party.settings.name, theirs.name)]
        elif single or theirs.single:
            raise UsageError(
                f"give the edges that we share with {called!r} as --edges FILE, "
                "or --relay if there are none yet"
            )

    change = AddLink(
        text,
        name,
        address,
        shared,
        relay,
        later,
        replace,
        reading.fold_ids,
        files=digests(edges=edges),
    )
    changed = make_change(party, change)["changed"]
    ledger = party.look()[0]
    edition, lists = ledger.edition, ledger.link(called)
    verb = "Added" if not known else "Updated" if changed else "Already have"
    listed = len(union(lists.listed, lists.offered))
    if lists.relay or (listed and not len(edition.open)):
        say(f"{verb} the link {called!r}, with {counted(listed, 'shared edge')}.")
    else:
        to_match = counted(len(edition.candidates(called)), "open edge")
        say(f"{verb} the link {called!r}. It learns only which of our {to_match} it lists too.")
    note(f"Check with its operator that its fingerprint is {fingerprint(theirs.certificate)}.")
    note(about_card(theirs.federation.parameters()))
    # Only a warning, since the card may be older than the neighbour's settings.
    if found := differences(
        party.settings.federation, theirs.federation, edition.published | theirs.published
    ):
        note("warning: the link will not come up while the parameters differ: " + "; ".join(found))
    if ledger.links[called].address is None and party.settings.listen is None:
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
    from fedkcore.peer.edges.linking import RemoveLink

    make_change(open_home(home), RemoveLink(name, force))
    say(f"Removed the link {name!r}.")
    note("Its operator must remove it too, with --force. Until then, queries there wait for it.")


@app.command("list")
def list_links(home: HomeOption, as_json: JsonOption = False) -> None:
    """List the neighbours. `fedkcore status` shows which are up."""
    from fedkcore.peer.home.identity import fingerprint

    ledger, listing = open_home(home).look()
    links = [
        {
            "name": name,
            "edges": listing.size(name),
            "address": link.address,
            "fingerprint": fingerprint(link.certificate),
        }
        for name, link in ledger.links.items()
    ]
    if as_json:
        say_json({"links": links})
    elif links:
        rows = [tuple("-" if cell is None else cell for cell in link.values()) for link in links]
        say_columns(("link", "edges", "address", "fingerprint"), *rows)
    else:
        note("No links yet; `fedkcore link add CARD` makes one.")
