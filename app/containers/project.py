"""What the files for Compose, Swarm and Kubernetes share: a home and a host name for each party."""

import os
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from importlib.resources import files
from pathlib import Path

from jinja2 import Environment, StrictUndefined

from fedkcore.graphs import Graph
from fedkcore.peer.home.home import Home
from fedkcore.protocol.errors import UsageError
from fedkcore.protocol.parameters import Parameters
from fedkcore.provisioning import Addresses, Seat, provisioned

DEFAULT_IMAGE = "fedkcore"

_IMAGE = re.compile(r"[A-Za-z0-9]([A-Za-z0-9_./:@-]{0,500}[A-Za-z0-9_])?")


@contextmanager
def provisioned_services(
    graph: Graph, out: Path, parameters: Parameters, port: int, parties: int | None
) -> Iterator[dict[str, Home]]:
    """The homes by service name, each a DNS label of 48 characters at most."""
    numbered = parties is not None and graph.owners is None
    services: dict[str, str] = {}

    def place(seat: Seat) -> Addresses:
        # A bare id will not do as a host name: resolvers read 1 and 0x7f as addresses, and a
        # vertex or an owner may be called localhost or setup.
        services[seat.folder] = seat.folder if numbered else f"party-{seat.folder}"
        return in_container(services[seat.folder], port)

    with provisioned(graph, out, parameters, place, parties) as homes:
        yield {services[home.path.name]: home for home in homes}


def in_container(service: str, port: int) -> Addresses:
    """Links on every interface, and the operator API where only `exec` reaches it."""
    return Addresses(f"0.0.0.0:{port}", f"{service}:{port}", f"127.0.0.1:{port + 1}")


def check_count(graph: Graph, parties: int | None, most: int, limit: str, remedy: str = "") -> None:
    count = len(graph.labels) if parties is None else min(parties, len(graph.labels))
    if count > most:
        raise UsageError(
            f"{limit}, not {count:,}; split the graph among fewer with --parties{remedy}"
        )


def check_absent(out: Path, names: Iterable[str]) -> None:
    for name in names:
        if os.path.lexists(out / name):
            raise UsageError(f"{out} already holds a {name}; choose another folder")


def check_image(image: str) -> None:
    if not _IMAGE.fullmatch(image):
        raise UsageError(
            f"{image[:80]!r} is not the name of an image, such as registry.example.org/fedkcore:1"
        )


def render(template: str, **values: object) -> bytes:
    """Only service names and a checked image go in, never an id or a path, so none is escaped."""
    source = files(__package__).joinpath(f"{template}.j2").read_text(encoding="utf-8")
    jinja = Environment(undefined=StrictUndefined, trim_blocks=True, keep_trailing_newline=True)
    return jinja.from_string(source).render(values).encode()
