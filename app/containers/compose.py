"""A provisioned federation as a Compose project."""

from pathlib import Path

from fedkcore.containers import project
from fedkcore.graphs import Graph
from fedkcore.peer.home.home import Home
from fedkcore.protocol.parameters import Parameters
from fedkcore.provisioning import write_all

COMPOSE_FILE = "compose.yaml"
MAX_CONTAINERS = 1000
"""A Linux bridge has 1,023 ports."""

# Compose would take any of the others in place of ours, depending on its version.
_PROJECT_FILES = (COMPOSE_FILE, "compose.yml", "docker-compose.yaml", "docker-compose.yml")


def provision_project(
    graph: Graph,
    out: Path,
    parameters: Parameters,
    port: int,
    parties: int | None = None,
    image: str = project.DEFAULT_IMAGE,
) -> dict[str, Home]:
    """Write the homes and the Compose file under `out`. Returns the homes by service name."""
    limit = f"one Docker network holds about {MAX_CONTAINERS:,} containers"
    project.check_count(graph, parties, MAX_CONTAINERS, limit)
    project.check_image(image)
    project.check_absent(out, _PROJECT_FILES)
    with project.provisioned_services(graph, out, parameters, port, parties) as homes:
        services = {home.path.name: service for service, home in homes.items()}
        write_all(out, {COMPOSE_FILE: project.render(COMPOSE_FILE, services=services, image=image)})
    return homes
