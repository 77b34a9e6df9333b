"""A provisioned federation as a stack for Docker Swarm.

Each party is tied to one node. Left free, Swarm would replace the parties of a node that it cannot
reach: a second copy of each, while the first may still run, and without the first one's changes.
"""

import secrets
from pathlib import Path

from fedkcore.containers import project
from fedkcore.containers.parcel import parcels
from fedkcore.graphs import Graph
from fedkcore.peer.home.home import Home
from fedkcore.protocol.errors import UsageError
from fedkcore.protocol.parameters import Parameters
from fedkcore.provisioning import write_all

STACK_FILE = "stack.yaml"
DEFAULT_NODES = 2
MAX_SECRET_BYTES = 500 * 1024 - 1
MAX_ON_A_NODE = 1000
"""Docker's manual calls an overlay network unstable from there on."""
MAX_SERVICES = 10_000
"""The template's subnet holds them all while each is being replaced."""

_FIT_A_DEFAULT_SUBNET = 80  # It has 254 addresses, for old and new tasks and for the nodes.


def provision_stack(
    graph: Graph,
    out: Path,
    parameters: Parameters,
    port: int,
    parties: int | None = None,
    image: str = project.DEFAULT_IMAGE,
    nodes: int = DEFAULT_NODES,
) -> dict[str, Home]:
    """Write the homes, their secrets and the stack under `out`. Returns the homes by service."""
    if nodes < 1:
        raise UsageError("--nodes must be 1 or more")
    project.check_count(graph, parties, MAX_SERVICES, f"a stack holds {MAX_SERVICES:,} parties")
    most = MAX_ON_A_NODE * nodes
    limit = f"at {MAX_ON_A_NODE:,} to a node there is room for {most:,} parties"
    project.check_count(graph, parties, most, limit, ", or raise --nodes")
    project.check_image(image)
    project.check_absent(out, [STACK_FILE])
    with project.provisioned_services(graph, out, parameters, port, parties) as homes:
        written = parcels(homes, MAX_SECRET_BYTES, "Swarm")
        written[STACK_FILE] = project.render(
            STACK_FILE,
            labels=node_labels(list(homes), nodes),
            image=image,
            trial=secrets.token_hex(4),
            large=len(homes) > _FIT_A_DEFAULT_SUBNET,
        )
        project.check_absent(out, written)
        write_all(out, written)
    return homes


def node_labels(services: list[str], nodes: int) -> dict[str, str]:
    """For each service, the label that its node must bear."""
    return {service: f"fedkcore-{index % nodes + 1}" for index, service in enumerate(services)}
