"""`fedkcore link`: the neighbours that this party trusts."""

from typing import TYPE_CHECKING, Annotated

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

if TYPE_CHECKING:
    from fedkcore.peer.edges.linking import AddLink
    from fedkcore.peer.home.home import Home
    from fedkcore.peer.store.ledger import Ledger

app = typer.Typer(help="Accept, list and remove neighbours.", no_args_is_help=True)


@app.command()
@with_edge_reading
def add(
    cards: Annotated[
        list[str], typer.Argument(metavar="CARD...", help="Each a card, a file with one, or -.")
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
    force: Annotated[
        bool, typer.Option("--force", help="Even if it claims ids that others claim too.")
    ] = False,
    name: Annotated[
        str | None, typer.Option("--name", metavar="NAME", help="Our own name for this neighbour.")
    ] = None,
    address: Annotated[
        str | None, typer.Option(metavar="HOST:PORT", help="Call here, not where the card says.")
    ] = None,
) -> None:
    """Accept neighbours' cards. Organisations then find their shared edges privately.

    Two one-vertex parties get the edge between them.
    """
    from fedkcore.peer.edges.linking import AddLink
    from fedkcore.peer.home.cards import read_card

    party, texts = open_home(home), list(dict.fromkeys(map(card_text, cards)))
    if len(texts) > 1 and (edges, name, address) != (None,) * 3:
        raise UsageError("--edges, --name and --address go with one card")
    if relay and edges is not None:
        raise UsageError("a --relay shares no --edges")
    others = [text for text in texts if read_card(text).certificate != party.certificate]
    if not others:
        raise UsageError("that is our own card; `link add` takes the neighbour's")
    if len(others) < len(texts):
        note("Skipped our own card.")
    listed = [] if edges is None else read_edges(edges, reading, our_ids(party), note)
    before = trial = party.look()[0]
    changes, files = {}, digests(edges=edges)
    # All are tried first, so that one bad card adds none.
    for text in others:
        called = AddLink(text, name, replace=replace).link_name(trial)
        shared = listed
        if edges is None and not relay and called not in trial.links:
            shared = _between_people(party, before, text, called)
        options = relay, later, replace, reading.fold_ids, force
        change = changes[called] = AddLink(text, name, address, shared, *options, files=files)
        change.check_claims(trial, party.settings.owns)
        trial = change.apply(trial, party.parameters)[0]
    changed = {called: make_change(party, change)["changed"] for called, change in changes.items()}
    after = party.look()[0]
    for called, change in changes.items():
        verb = "Updated" if changed[called] else "Already have"
        _report(party, before, after, change, verb if called in before.links else "Added")
    for line in dict.fromkeys(about_card(read_card(one).federation.parameters()) for one in others):
        note(line)


def _between_people(party: "Home", ledger: "Ledger", text: str, name: str) -> list[tuple[str, str]]:
    from fedkcore.peer.home.cards import read_card

    theirs, ours, edition = read_card(text), party.settings.name, ledger.edition
    single = edition.vertices == 1 and ours in edition.ours
    if len(edition.open) or not (single or theirs.single):
        return []
    if single and theirs.single:
        return [(ours, theirs.name)]
    raise UsageError(
        f"give the edges that we share with {name!r} as --edges FILE, "
        "or --relay if there are none yet"
    )


def _report(party: "Home", before: "Ledger", after: "Ledger", change: "AddLink", verb: str) -> None:
    from fedkcore.peer.home.cards import read_card
    from fedkcore.peer.home.federation import differences
    from fedkcore.peer.home.identity import fingerprint
    from fedkcore.protocol.data.keys import union

    theirs, called, edition = read_card(change.card), change.link_name(after), after.edition
    lists = after.link(called)
    listed = len(union(lists.listed, lists.offered))
    if lists.relay or (listed and not len(edition.open)):
        say(f"{verb} the link {called!r}, with {counted(listed, 'shared edge')}.")
    elif lists.owns:
        say(
            f"{verb} the link {called!r}. It owns {', '.join(lists.owns)}, which claims "
            f"{len(edition.claimed(called)):,} of our {counted(len(edition.open), 'open edge')}. "
            "It learns only which of those it lists too."
        )
    elif party.settings.require_patterns:
        say(f"{verb} the link {called!r}.")
        note("warning: its card has no id patterns, so we match no open edges with it")
    else:
        to_match = counted(len(union(lists.listed, edition.open)), "open edge")
        say(f"{verb} the link {called!r}. It learns only which of our {to_match} it lists too.")
    note(f"Check with its operator that its fingerprint is {fingerprint(theirs.certificate)}.")
    if called in before.links and before.link(called).owns and not lists.owns:
        note("warning: its last card had id patterns, and this one has none")
    # Only a warning, since the card may be older than the neighbour's settings.
    if found := differences(
        party.settings.federation, theirs.federation, edition.published | theirs.published
    ):
        note("warning: the link will not come up while the parameters differ: " + "; ".join(found))
    if after.links[called].address is None and party.settings.listen is None:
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
            "owns": ledger.link(name).owns,
        }
        for name, link in ledger.links.items()
    ]
    if as_json:
        say_json({"links": links})
    elif links:
        rows = [
            (*("-" if cell is None else cell for cell in cells), " ".join(ledger.link(name).owns))
            for name, (*cells, _) in zip(ledger.links, map(dict.values, links), strict=True)
        ]
        owns = "owns" if any(row[-1] for row in rows) else ""
        say_columns(("link", "edges", "address", "fingerprint", owns), *rows)
    else:
        note("No links yet; `fedkcore link add CARD` makes one.")
