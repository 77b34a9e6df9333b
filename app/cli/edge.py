"""`fedkcore edge` and `fedkcore label`: change this party's part of the graph."""

from dataclasses import replace
from itertools import compress
from typing import TYPE_CHECKING, Annotated

import typer

from fedkcore.cli.asking import JsonOption
from fedkcore.cli.operating import (
    HeaderOption,
    HomeOption,
    make_change,
    note,
    open_home,
    our_ids,
    say,
    say_json,
)
from fedkcore.cli.reading import with_edge_reading, with_label_reading
from fedkcore.display.wording import counted
from fedkcore.graphs import ReadOptions, Spellings
from fedkcore.own_part import digests, read_edges, read_label_file
from fedkcore.protocol.errors import UsageError

if TYPE_CHECKING:
    from fedkcore.peer.home.home import Home

app = typer.Typer(help="Add and remove edges, also while the party runs.", no_args_is_help=True)

Vertex = Annotated[
    str | None, typer.Argument(metavar="VERTEX", help="One of ours.", show_default=False)
]
Neighbour = Annotated[
    str | None,
    typer.Argument(metavar="NEIGHBOUR", help="Ours or another party's.", show_default=False),
]
EdgeFile = Annotated[
    str | None, typer.Option("--file", metavar="FILE", help="Many edges, as one batch.")
]


@app.command()
@with_edge_reading
def add(
    home: HomeOption,
    reading: ReadOptions,
    vertex: Vertex = None,
    neighbour: Neighbour = None,
    file: EdgeFile = None,
    link: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="The link to the owner of vertices that are new to us."),
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """Add edges. One to another party is shown to it, and counts once it has it too."""
    from fedkcore.peer.edges.changes import AddEdges
    from fedkcore.peer.home.federation import some

    party = open_home(home)
    edges = _edges(party, vertex, neighbour, file, reading)
    added = make_change(party, AddEdges(edges, link, files=digests(edges=file)))["changed"]
    _report(added, f"Added {counted(added, 'edge')}.", as_json)
    if added < len(edges):
        note(f"warning: we already had {counted(len(edges) - added, 'edge')}")
    numbers = party.look()[0].edition.ours.find(end for edge in edges for end in edge)
    own = list(compress(edges, numbers.reshape(-1, 2).min(axis=1) >= 0))
    if link is not None and 0 < len(own) < len(edges):
        note(
            f"warning: --link does not apply to {counted(len(own), 'edge')} between two vertices "
            f"of ours: {some(own)}. If {link!r} has a vertex of the same id, `edge remove` them "
            "and add them one by one"
        )
    if added and (link is not None or len(own) < len(edges)):
        note("An edge to another party counts once both have added it; see `fedkcore status`.")


@app.command()
@with_edge_reading
def remove(
    home: HomeOption,
    reading: ReadOptions,
    vertex: Vertex = None,
    neighbour: Neighbour = None,
    file: EdgeFile = None,
    link: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="Its owner, if several have a vertex of that id."),
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """Remove edges. A link that loses its last edge stays, as a relay."""
    from fedkcore.peer.edges.changes import RemoveEdges

    party = open_home(home)
    edges = _edges(party, vertex, neighbour, file, reading)
    removed = make_change(party, RemoveEdges(edges, link, files=digests(edges=file)))["changed"]
    _report(removed, f"Removed {counted(removed, 'edge')}.", as_json)
    if removed < len(edges):
        note(f"warning: we did not have {counted(len(edges) - removed, 'edge')}")


@with_label_reading
def label(
    home: HomeOption,
    reading: ReadOptions,
    vertex: Vertex = None,
    value: Annotated[
        str | None,
        typer.Argument(metavar="LABEL", help="From the federation's list.", show_default=False),
    ] = None,
    file: Annotated[
        str | None, typer.Option("--file", metavar="FILE", help="A table of vertex id and label.")
    ] = None,
    header: HeaderOption = None,
    new: Annotated[bool, typer.Option("--new", help="Add vertices that we lack.")] = False,
    as_json: JsonOption = False,
) -> None:
    """Change the label of one of our vertices or, with --new, add a vertex."""
    from fedkcore.peer.edges.changes import SetLabels

    party = open_home(home)
    if file is not None and vertex is None:
        labels = read_label_file(
            file, reading if header is None else replace(reading, label_header=header), note
        )
        if reading.fold_ids:
            first = Spellings(our_ids(party)).first
            labels = {first(one): label for one, label in labels.items()}
    elif file is None and vertex is not None and value is not None:
        labels = {vertex: value}
    else:
        raise UsageError("give either VERTEX and LABEL, or --file")
    changed = make_change(party, SetLabels(labels, new, files=digests(labels=file)))["changed"]
    _report(changed, f"Set {counted(changed, 'label')}." if changed else "No change.", as_json)


def _edges(
    party: "Home", vertex: str | None, neighbour: str | None, file: str | None, reading: ReadOptions
) -> list[tuple[str, str]]:
    if file is not None and vertex is None:
        return read_edges(file, reading, our_ids(party), note)
    if file is None and vertex is not None and neighbour is not None:
        return [(vertex, neighbour)]
    raise UsageError("give either VERTEX and NEIGHBOUR, or --file")


def _report(changed: int, text: str, as_json: bool) -> None:
    if as_json:
        say_json({"changed": changed})
    else:
        say(text)
