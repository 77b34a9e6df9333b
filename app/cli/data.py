"""`fedkcore sync`, `export`, `vertex` and `publish-label`: a party's data as a whole."""

from enum import StrEnum
from typing import Annotated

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
)
from fedkcore.cli.reading import with_reading
from fedkcore.display.safe_text import csv_text
from fedkcore.display.wording import counted
from fedkcore.graphs import ReadOptions
from fedkcore.graphs.files.source import hashing
from fedkcore.own_part import read_own_part, with_same_options
from fedkcore.protocol.errors import UsageError

AS_OF_HELP = "A name for this data, such as its week. Answers say how many parties gave the same."

vertex = typer.Typer(help="Remove vertices. `label --new` adds them.", no_args_is_help=True)


class What(StrEnum):
    edges = "edges"
    labels = "labels"
    unmatched = "unmatched"


@with_reading
def sync(
    home: HomeOption,
    edges: Annotated[
        str, typer.Option(metavar="FILE", help="All our edges, to any party.", show_default=False)
    ],
    reading: ReadOptions,
    as_of: Annotated[str | None, typer.Option(metavar="TEXT", help=AS_OF_HELP)] = None,
    same_options: Annotated[
        bool, typer.Option("--same-options", help="Read the files as the last init or sync did.")
    ] = False,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Only say what would change.")] = False,
    yes: Annotated[bool, typer.Option("--yes", help="Even if that drops more than half.")] = False,
    as_json: JsonOption = False,
) -> None:
    """Make our part of the graph equal to these files, whole or not at all."""
    from msgspec.structs import replace

    party = open_home(home)
    if reading.labels is None:
        raise UsageError("give --labels FILE too: the table of all our vertices, with their labels")
    if same_options:
        reading = with_same_options(reading, party.look()[0].reading)
    with hashing(edges=edges, labels=str(reading.labels)) as files:
        part = read_own_part(edges, reading, as_of, note)
    report = make_change(party, replace(part, dry_run=dry_run, yes=yes, files=files))
    if as_json:
        say_json({**report, "dry_run": dry_run})
    elif report["changed"]:
        rows: list[tuple[str, ...]] = [("", "added", "removed", "relabelled")]
        for kind in ("vertices", "inner_edges", "open_edges"):
            figures = (report.get(f"{kind}_{how}") for how in rows[0][1:])
            rows.append((kind.replace("_", " "), *("" if n is None else f"{n:,}" for n in figures)))
        say_columns(*rows)
    else:
        say("No change.")
    if "stops_folding" in report:
        note("warning: our data was read with --fold-ids until now, so fewer edges may match")
    ledger = party.look()[0]
    for view in () if dry_run else ledger.accepted:
        if lacks := " and ".join(ledger.edition.lacks(view)):
            note(f"warning: without {lacks}, we now refuse queries on the view {view.name!r}")
    if dry_run:
        note("That was a dry run: nothing was changed.")
    elif report["open_edges_added"] or report["open_edges_removed"]:
        note("Neighbours now match the open edges, and queries wait for that.")


def export(
    what: Annotated[What, typer.Argument(help="unmatched: our edges that no neighbour has.")],
    home: HomeOption,
) -> None:
    """Print what this party holds, as CSV."""
    from fedkcore.peer.edges.rows import export_rows

    party = open_home(home)
    ledger, listing = party.look()
    if what is What.unmatched and ledger.links and party.operator_url() is None:
        note("warning: the party is not running, so this is as of its last matching")
    elif what is What.unmatched and not listing.current:
        note("warning: some edges are yet to be matched, and are listed too; see `fedkcore status`")
    typer.echo(csv_text(export_rows(what.value, listing)), nl=False)


@vertex.command()
def remove(
    ids: Annotated[list[str], typer.Argument(metavar="ID...", help="Ours.", show_default=False)],
    home: HomeOption,
    as_json: JsonOption = False,
) -> None:
    """Remove vertices of ours, with their edges."""
    from fedkcore.peer.edges.changes import RemoveVertices

    removed = make_change(open_home(home), RemoveVertices(ids))["changed"]
    if as_json:
        say_json({"changed": removed})
    else:
        say(f"Removed {counted(removed, 'vertex', 'vertices')}.")
    if missing := len(set(ids)) - removed:
        note(f"warning: we did not have {counted(missing, 'vertex', 'vertices')}")


def publish_label(
    name: Annotated[str, typer.Argument(metavar="NAME", help="It is public, and stays for good.")],
    home: HomeOption,
    as_json: JsonOption = False,
) -> None:
    """Add a label to the federation's list. It spreads over the links."""
    from fedkcore.peer.edges.changes import PublishLabel

    changed = make_change(open_home(home), PublishLabel(name))["changed"]
    if as_json:
        say_json({"changed": changed})
    else:
        say(f"Published {name!r}." if changed else f"The federation already has {name!r}.")
