"""`fedkcore init` and `fedkcore card`: become a party, and tell neighbours how to find it."""

import csv
from dataclasses import replace
from typing import Annotated

import typer

from fedkcore.cli.asking import JsonOption
from fedkcore.cli.operating import (
    HomeOption,
    card_text,
    note,
    open_home,
    read_label_file,
    say_json,
)
from fedkcore.cli.parameters import SEARCH_HELP, SearchKind
from fedkcore.cli.reading import read_graph, with_reading
from fedkcore.display.wording import counted
from fedkcore.graphs import ReadOptions, Spellings, advise_folding, natural_key
from fedkcore.protocol.errors import UsageError
from fedkcore.protocol.parameters import (
    DEFAULT_MAX_CORE,
    KEY_SIZES,
    UNLABELLED,
    Holdings,
    Parameters,
)

_OURS, _FEDERATION, _NETWORK = "Our part of the graph", "The federation", "The network"


def _option(flag: str, metavar: str, panel: str, text: str) -> typer.models.OptionInfo:
    option: typer.models.OptionInfo = typer.Option(
        flag, metavar=metavar, help=text, rich_help_panel=panel, show_default=False
    )
    return option


Text = str | None
Vertex = Annotated[Text, _option("--vertex", "ID", _OURS, "Be this one vertex.")]
Label = Annotated[Text, _option("--label", "L", _OURS, "That vertex's label.")]
Edges = Annotated[Text, _option("--edges", "FILE", _OURS, "The edges between our own vertices.")]
Name = Annotated[
    Text, _option("--name", "NAME", _OURS, "What neighbours call us; default the vertex's id.")
]
Join = Annotated[
    Text, _option("--join", "CARD", _FEDERATION, "Take its parameters from any member's card.")
]
Found = Annotated[Text, _option("--federation", "NAME", _FEDERATION, "Found one with this name.")]
LabelList = Annotated[
    Text, _option("--label-list", "A,B,...", _FEDERATION, "Every label that any party may use.")
]
Search = Annotated[
    SearchKind | None, _option("--search", "pairwise|sealed", _FEDERATION, SEARCH_HELP)
]
MaxCore = Annotated[
    int | None,
    _option(
        "--max-core", "N", _FEDERATION, f"The highest core number; default {DEFAULT_MAX_CORE}."
    ),
]
KeyBits = Annotated[int | None, _option("--key-bits", "N", _FEDERATION, "2048 (default) or 3072.")]
Reach = Annotated[
    Text, _option("--address", "HOST:PORT", _NETWORK, "Where neighbours reach us, if they can.")
]
Listen = Annotated[
    Text, _option("--listen", "HOST:PORT", _NETWORK, "Where to listen; default that port.")
]
Operator = Annotated[
    Text, _option("--operator", "HOST:PORT", _NETWORK, "The operator API; default 127.0.0.1:0.")
]


@with_reading
def init(
    home: HomeOption,
    reading: ReadOptions,
    vertex: Vertex = None,
    label: Label = None,
    edges: Edges = None,
    name: Name = None,
    join: Join = None,
    federation: Found = None,
    label_list: LabelList = None,
    search: Search = None,
    max_core: MaxCore = None,
    key_bits: KeyBits = None,
    address: Reach = None,
    listen: Listen = None,
    operator: Operator = None,
) -> None:
    """Make a party's home and keys: one vertex, or an organisation's own files."""
    from fedkcore.peer.home.cards import read_card
    from fedkcore.peer.home.federation import Federation
    from fedkcore.peer.home.home import Home, check_vacant
    from fedkcore.peer.home.identity import new_identity
    from fedkcore.peer.home.ledger import Ledger
    from fedkcore.peer.home.settings import ANY_LOCAL_PORT, Settings

    check_vacant(home)
    if join is None:
        parameters = _new_federation(federation, label_list, max_core, key_bits, search)
    elif (federation, label_list, max_core, key_bits, search) == (None,) * 5:
        parameters = read_card(card_text(join)).federation.parameters()
    else:
        raise UsageError("--join takes all of the federation's parameters from the card")
    holdings = _holdings(vertex, label, edges, reading)
    if missing := sorted(set(holdings.labels.values()) - set(parameters.labels)):
        raise UsageError(
            f"the label {missing[0]!r} is not on the federation's --label-list, which has "
            + ", ".join(map(repr, parameters.labels[:20]))
        )
    name = vertex if name is None else name
    if name is None:
        raise UsageError("give --name: what neighbours will call this party")
    listen, address = _addresses(listen, address)
    settings = Settings(
        name=name,
        federation=Federation.of(parameters),
        listen=listen,
        address=address,
        operator=operator or ANY_LOCAL_PORT,
    )
    made = Home.create(home, settings, Ledger.of(holdings, {}), new_identity())
    note(
        f"Made {name!r} in {home}, with {counted(len(holdings.labels), 'vertex', 'vertices')} and "
        f"{counted(len(holdings.inner_edges), 'edge')}. Its fingerprint is {made.fingerprint}."
    )
    if address is None:
        note("It has no --address, so it will only call out. Its neighbours each need one.")
    note("Next: give neighbours your `fedkcore card`, and accept theirs with `fedkcore link add`.")


def card(home: HomeOption, as_json: JsonOption = False) -> None:
    """Print this party's contact card. It holds no secret."""
    from fedkcore.peer.home.cards import write_card

    party = open_home(home)
    text = write_card(party.card())
    if as_json:
        say_json({"card": text, "fingerprint": party.fingerprint})
    else:
        typer.echo(text)
        note(f"Fingerprint: {party.fingerprint}")


def _new_federation(
    name: str | None,
    label_list: str | None,
    max_core: int | None,
    key_bits: int | None,
    search: SearchKind | None,
) -> Parameters:
    if name is None:
        raise UsageError("give --federation NAME to found a federation, or --join CARD")
    # The list is public, so it never defaults to the labels that this party happens to have.
    try:
        cells = next(csv.reader([label_list or UNLABELLED], skipinitialspace=True, strict=True))
    except csv.Error:
        raise UsageError('--label-list is one line of CSV, such as a,b,"c, d"') from None
    return Parameters(
        name,
        tuple(sorted((cell.strip() for cell in cells), key=natural_key)),
        DEFAULT_MAX_CORE if max_core is None else max_core,
        KEY_SIZES[0] if key_bits is None else key_bits,
        (search or SearchKind.pairwise).value,
    )


def _holdings(
    vertex: str | None, label: str | None, edges: str | None, reading: ReadOptions
) -> Holdings:
    if vertex is not None:
        if (edges, reading.labels, reading.label_map) != (None,) * 3:
            raise UsageError("give either --vertex, or files with --edges and --labels")
        return Holdings({vertex: UNLABELLED if label is None else label})
    if label is not None:
        raise UsageError("--label goes with --vertex; a table of labels is --labels FILE")
    if reading.labels is None:
        if edges is None:
            raise UsageError("give --vertex ID, or our files with --labels and --edges")
        graph = read_graph(edges, reading)
        return Holdings(graph.labels, graph.edges)
    labels = read_label_file(str(reading.labels), reading)
    if edges is None:
        return Holdings(labels)
    unlabelled = replace(reading, labels=None, label_column=None, id_column=None, label_map=None)
    graph = read_graph(edges, unlabelled)
    # The table of our own vertices has the last word on how they are spelled.
    spell = Spellings(labels).first if reading.fold_ids else str
    ours = {vertex: spell(vertex) for vertex in graph.labels}
    # Taking a neighbour's vertex for ours would count it twice.
    if foreign := [vertex for vertex in ours.values() if vertex not in labels]:
        advice = advise_folding(foreign, labels) or (
            "List every vertex of ours in --labels, and give the edges to another party's "
            "vertices to `fedkcore link add --edges`"
        )
        raise UsageError(
            f"--edges names {counted(len(foreign), 'vertex', 'vertices')} that --labels does not, "
            f"such as {foreign[0]!r}. {advice}"
        )
    return Holdings(labels, [(ours[a], ours[b]) for a, b in graph.edges])


def _addresses(listen: str | None, address: str | None) -> tuple[str | None, str | None]:
    """Either follows from the other, where that is plain."""
    from fedkcore.peer.addresses import Address, parse_address, parse_destination

    if listen is None and address is not None:
        public = parse_destination(address)
        everywhere = "::" if ":" in public.host else "0.0.0.0"
        listen = address if public.is_loopback else str(Address(everywhere, public.port))
    elif address is None and listen is not None and not parse_address(listen).is_wildcard:
        address = listen
    return listen, address
