"""A provisioned federation as a Compose project."""

import os
from importlib.resources import files
from pathlib import Path

from jinja2 import Environment, StrictUndefined

from fedkcore.graphs import Graph
from fedkcore.peer.home.home import Home
from fedkcore.protocol.errors import UsageError
from fedkcore.protocol.parameters import Parameters
from fedkcore.provisioning import Addresses, Seat, provisioned, write_all

COMPOSE_FILE = "compose.yaml"
MAX_CONTAINERS = 1000
"""A Linux bridge has 1,023 ports."""

# Compose would take any of the others in place of ours, depending on its version.
_PROJECT_FILES = (COMPOSE_FILE, "compose.yml", "docker-compose.yaml", "docker-compose.yml")


def provision_project(
    graph: Graph, out: Path, parameters: Parameters, port: int, parties: int | None = None
) -> dict[str, Home]:
    """Write the homes and the Compose file under `out`. Returns the homes by service name."""
    count = len(graph.labels) if parties is None else parties
    if count > MAX_CONTAINERS:
        raise UsageError(
            f"one Docker network holds about {MAX_CONTAINERS:,} containers, not {count:,}; "
            "split the graph among fewer with --parties"
        )
    for name in _PROJECT_FILES:
        if os.path.lexists(out / name):
            raise UsageError(f"{out} already holds a {name}; choose another folder")
    services: dict[str, str] = {}

    def place(seat: Seat) -> Addresses:
        # A bare id will not do as a host name: resolvers read 1 and 0x7f as addresses, and a
        # vertex may be called localhost or setup.
        services[seat.folder] = f"party-{seat.folder}" if parties is None else seat.folder
        return in_container(services[seat.folder], port)

    with provisioned(graph, out, parameters, place, parties) as homes:
        write_all(out, {COMPOSE_FILE: _compose_text(services)})
    return {services[home.path.name]: home for home in homes}


def in_container(service: str, port: int) -> Addresses:
    """Links on every interface, and the operator API where only `exec` reaches it."""
    return Addresses(f"0.0.0.0:{port}", f"{service}:{port}", f"127.0.0.1:{port + 1}")


def _compose_text(services: dict[str, str]) -> str:
    """Only folder names go in, never an id or a path, so nothing needs escaping."""
    source = files(__package__).joinpath("compose.yaml.j2").read_text(encoding="utf-8")
    jinja = Environment(undefined=StrictUndefined, trim_blocks=True, keep_trailing_newline=True)
    return jinja.from_string(source).render(services=services)
