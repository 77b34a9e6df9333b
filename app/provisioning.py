"""Making every party's home from one whole graph. Whoever does this sees everything."""

import hashlib
import os
import re
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from fedkcore.graphs import Graph, relay_links, split
from fedkcore.peer.files import create_file
from fedkcore.peer.home.federation import Federation
from fedkcore.peer.home.home import IDENTITY, Home, check_vacant
from fedkcore.peer.home.identity import Identity, new_identity
from fedkcore.peer.home.settings import Settings
from fedkcore.peer.store.ledger import Ledger, Neighbour
from fedkcore.protocol.data.numbering import numbered
from fedkcore.protocol.data.partition import share_out
from fedkcore.protocol.errors import UsageError
from fedkcore.protocol.parameters import Parameters

_PLAIN = re.compile(r"[a-z0-9]+(-[a-z0-9]+)*")
_MAX_PLAIN_LENGTH = 40


@dataclass(frozen=True)
class Seat:
    """One party of the federation to be."""

    index: int
    name: str
    """Its name in the table of owners, or its one vertex's id, or party-1 and so on."""
    folder: str
    """Lower-case letters, digits and hyphens: safe as a file name and as part of a host name."""


@dataclass(frozen=True)
class Addresses:
    listen: str
    dial: str
    operator: str


Placement = Callable[[Seat], Addresses]


def on_loopback(base_port: int) -> Placement:
    """Two ports for each party, counting up from `base_port`: links, then the operator API."""

    def place(seat: Seat) -> Addresses:
        port = base_port + 2 * seat.index
        if port + 1 > 65535:
            raise UsageError(
                f"only {seat.index} parties fit above port {base_port}; "
                "lower --base-port or --parties"
            )
        return Addresses(f"127.0.0.1:{port}", f"127.0.0.1:{port}", f"127.0.0.1:{port + 1}")

    return place


def provision(
    graph: Graph, out: Path, parameters: Parameters, place: Placement, parties: int | None = None
) -> list[Home]:
    """Write one home for each party, directly under `out`. A failure leaves nothing written."""
    with provisioned(graph, out, parameters, place, parties) as homes:
        return homes


@contextmanager
def provisioned(
    graph: Graph, out: Path, parameters: Parameters, place: Placement, parties: int | None = None
) -> Iterator[list[Home]]:
    """As `provision`, for a caller with more to write: if it fails, the homes are taken back."""
    groups = split(graph, parties)
    if graph.owners is not None:
        names = [graph.owners[group[0]] for group in groups]
    elif parties is None:
        names = [group[0] for group in groups]
    else:
        names = [f"party-{number}" for number in range(1, len(groups) + 1)]
    seats = [Seat(index, name, _folder(name)) for index, name in enumerate(names)]
    places = [place(seat) for seat in seats]
    identities = [new_identity() for _ in seats]
    contacts = {
        seat.name: Neighbour(identities[seat.index].certificate, places[seat.index].dial)
        for seat in seats
    }
    federation = Federation.of(parameters)
    shares = share_out(graph.labels, graph.edges, groups, relay_links(graph, groups), names)
    plans = []
    for seat, at, identity, holdings in zip(seats, places, identities, shares, strict=True):
        settings = Settings(
            name=seat.name,
            federation=federation,
            listen=at.listen,
            address=at.dial,
            operator=at.operator,
        )
        ledger = Ledger(numbered(holdings), {name: contacts[name] for name in holdings.links})
        ledger.check(parameters)
        check_vacant(out / seat.folder)
        plans.append((out / seat.folder, settings, ledger, identity))
    with ExitStack() as undo:
        yield [_create(undo, *plan) for plan in plans]
        undo.pop_all()


def write_all(out: Path, contents: dict[str, bytes]) -> None:
    """Write these new files beside the homes, or none of them."""
    with ExitStack() as undo:
        for name, content in contents.items():
            if not os.path.lexists(out / name):
                undo.callback((out / name).unlink, missing_ok=True)
            create_file(out / name, content)
        undo.pop_all()


def _create(
    undo: ExitStack, path: Path, settings: Settings, ledger: Ledger, identity: Identity
) -> Home:
    for folder in reversed([path, *path.parents]):
        if not os.path.lexists(folder):
            undo.callback(_remove_if_empty, folder)
    undo.callback(_take_back, path, set(path.glob("*")), identity)
    return Home.create(path, settings, ledger, identity)


def _take_back(path: Path, before: set[Path], identity: Identity) -> None:
    """Only what we wrote: the folder may hold the user's files, or by now another run's home."""
    with suppress(OSError):  # The first error is the one to report.
        if not (path / IDENTITY).exists() or (path / IDENTITY).read_bytes() == identity.pem:
            for file in set(path.glob("*")) - before:
                file.unlink()


def _remove_if_empty(folder: Path) -> None:
    with suppress(OSError):
        folder.rmdir()


def _folder(name: str) -> str:
    if len(name) <= _MAX_PLAIN_LENGTH and _PLAIN.fullmatch(name):
        return name
    # No plain name has two hyphens in a row, so the two kinds never meet.
    stem = "-".join(re.findall("[a-z0-9]+", name.lower()))[:24].rstrip("-") or "v"
    return f"{stem}--{hashlib.sha256(name.encode(errors='replace')).hexdigest()[:16]}"
