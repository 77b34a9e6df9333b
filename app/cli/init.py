"""`fedkcore init` and `fedkcore card`: become a party, and tell neighbours how to find it."""

import csv
from typing import TYPE_CHECKING, Annotated

import typer

from fedkcore.cli.asking import JsonOption
from fedkcore.cli.data import AS_OF_HELP
from fedkcore.cli.operating import (
    HomeOption,
    card_text,
    note,
    open_home,
    say_json,
)
from fedkcore.cli.parameters import (
    EPSILON_HELP,
    GO_ON_HELP,
    NOISE_HELP,
    SEARCH_HELP,
    NoiseKind,
    SearchKind,
)
from fedkcore.cli.reading import read_graph, with_reading
from fedkcore.display.wording import about_card, about_search, counted
from fedkcore.graphs import ReadOptions, natural_key, read_records
from fedkcore.graphs.files.source import hashing
from fedkcore.own_part import read_own_part, remembered
from fedkcore.protocol.errors import UsageError
from fedkcore.protocol.parameters import (
    DEFAULT_MAX_CORE,
    KEY_SIZES,
    UNLABELLED,
    Parameters,
)

if TYPE_CHECKING:
    from fedkcore.peer.edges.sync import Sync

_OURS, _FEDERATION, _NETWORK = "Our part of the graph", "The federation", "The network"


def _option(flag: str, metavar: str, panel: str, text: str) -> typer.models.OptionInfo:
    option: typer.models.OptionInfo = typer.Option(
        flag, metavar=metavar, help=text, rich_help_panel=panel, show_default=False
    )
    return option


Text = str | None
Vertex = Annotated[Text, _option("--vertex", "ID", _OURS, "Be this one vertex.")]
Label = Annotated[Text, _option("--label", "L", _OURS, "That vertex's label.")]
Edges = Annotated[
    Text,
    _option(
        "--edges",
        "FILE",
        _OURS,
        "Our export: edges to any party, if --labels lists our own vertices.",
    ),
]
Name = Annotated[
    Text, _option("--name", "NAME", _OURS, "What neighbours call us; default the vertex's id.")
]
Owns = Annotated[
    list[str] | None,
    _option(
        "--owns",
        "PATTERN",
        _OURS,
        "What our ids look like, with ? and *. Neighbours then match with us only their edges to "
        "such ids. May be repeated.",
    ),
]
GroupsUpTo = Annotated[
    int,
    _option(
        "--groups-up-to",
        "N",
        _OURS,
        "The most of our vertices that we show to be in a core. The default, 0, refuses groups.",
    ),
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
Epsilon = Annotated[float | None, _option("--epsilon", "E", _FEDERATION, EPSILON_HELP)]
Noise = Annotated[NoiseKind | None, _option("--noise", "shared|each", _FEDERATION, NOISE_HELP)]
GoOnAfter = Annotated[float | None, _option("--go-on-after", "SECONDS", _FEDERATION, GO_ON_HELP)]
AsOf = Annotated[Text, _option("--as-of", "TEXT", _OURS, AS_OF_HELP)]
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
    as_of: AsOf = None,
    owns: Owns = None,
    groups_up_to: GroupsUpTo = 0,
    name: Name = None,
    join: Join = None,
    federation: Found = None,
    label_list: LabelList = None,
    search: Search = None,
    epsilon: Epsilon = None,
    noise: Noise = None,
    go_on_after: GoOnAfter = None,
    max_core: MaxCore = None,
    key_bits: KeyBits = None,
    address: Reach = None,
    listen: Listen = None,
    operator: Operator = None,
) -> None:
    """Make a party's home and keys: one vertex, or an organisation's own files."""
    from fedkcore.peer.edges.commit import counts, data_entry
    from fedkcore.peer.evidence.noting import note_settings
    from fedkcore.peer.home.cards import read_card
    from fedkcore.peer.home.federation import Federation
    from fedkcore.peer.home.home import Home, check_vacant
    from fedkcore.peer.home.identity import new_identity
    from fedkcore.peer.home.settings import ANY_LOCAL_PORT, Settings
    from fedkcore.peer.store.ledger import Ledger
    from fedkcore.protocol.data.patterns import check_patterns

    check_vacant(home)
    check_patterns(owns or ())
    published: frozenset[str] = frozenset()
    chosen = (federation, label_list, max_core, key_bits, search, epsilon, noise, go_on_after)
    if join is None:
        parameters = _new_federation(*chosen)
    elif all(choice is None for choice in chosen):
        theirs = read_card(card_text(join))
        parameters, published = theirs.federation.parameters(), theirs.published
    else:
        raise UsageError("--join takes all of the federation's parameters from the card")
    with hashing(
        edges=edges, labels=None if reading.labels is None else str(reading.labels)
    ) as files:
        part = _own_part(vertex, label, edges, reading, as_of)
    empty = Ledger().with_data(published=published)
    ledger, _ = part.apply(empty, parameters.with_labels(published))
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
        owns=tuple(owns or ()),
        groups_up_to=groups_up_to,
    )
    made = Home.create(home, settings, ledger, new_identity())
    made.audit.note("key", action="made", fingerprint=made.fingerprint)
    ours = ledger.edition
    note_settings(made)
    made.audit.note(**data_entry("init", files, ours, counts(empty.edition, ours)))
    to_others = f", and {counted(len(ours.open), 'open edge')} to others" if len(ours.open) else ""
    note(
        f"Made {name!r} in {home}, with {counted(ours.vertices, 'vertex', 'vertices')} and "
        f"{counted(len(ours.inner), 'edge')}{to_others}. Its fingerprint is {made.fingerprint}."
    )
    if join is not None:
        note(about_card(parameters))
    elif search is None and vertex is None:
        note(
            f"warning: with no --search, the federation has {about_search(parameters.search)}. "
            f"To keep them secret, delete {home} and run `init` again with --search sealed."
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
    epsilon: float | None,
    noise: NoiseKind | None,
    go_on_after: float | None,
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
        epsilon,
        (noise or NoiseKind.shared).value,
        go_on_after,
    )


def _own_part(
    vertex: str | None,
    label: str | None,
    edges: str | None,
    reading: ReadOptions,
    as_of: str | None,
) -> "Sync":
    from fedkcore.peer.edges.export import Export
    from fedkcore.peer.edges.sync import Sync

    if vertex is not None:
        if (edges, reading.labels, reading.label_map) != (None,) * 3:
            raise UsageError("give either --vertex, or files with --edges and --labels")
        export = Export.of_text({vertex: UNLABELLED if label is None else label}, [])
        return Sync(export, fold_ids=reading.fold_ids, as_of=as_of)
    if label is not None:
        raise UsageError("--label goes with --vertex; a table of labels is --labels FILE")
    if reading.labels is not None:
        return read_own_part(edges, reading, as_of, note)
    if edges is None:
        raise UsageError("give --vertex ID, or our files with --labels and --edges")
    if reading.time_column is None and reading.amount_column is None:
        graph = read_graph(edges, reading)
        export = Export.of_text(graph.labels, graph.edges)
    else:
        records = read_records(edges, reading, ())
        for line in records.notes:
            note(line)
        export = Export.of(
            dict.fromkeys(records.ids, UNLABELLED),
            records.ids,
            records.ends,
            records.days,
            records.amounts,
        )
    note("With no --labels table, every vertex of that file is taken for ours.")
    return Sync(export, remembered(reading), fold_ids=reading.fold_ids, as_of=as_of)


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
