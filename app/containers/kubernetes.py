"""A provisioned federation as a folder for `kubectl apply -k`."""

from pathlib import Path

from fedkcore.containers import project
from fedkcore.containers.parcel import parcels
from fedkcore.graphs import Graph
from fedkcore.peer.home.home import Home
from fedkcore.protocol.parameters import Parameters
from fedkcore.provisioning import write_all

KUSTOMIZATION = "kustomization.yaml"
MAX_SECRET_BYTES = 1024 * 1024
MAX_PODS = 3000
"""Kubernetes' published threshold for one namespace."""

_RESOURCES = "parties.yaml"
# Kustomize refuses a folder that has two of its own.
_PROJECT_FILES = (KUSTOMIZATION, "kustomization.yml", "Kustomization", _RESOURCES)


def provision_kustomization(
    graph: Graph,
    out: Path,
    parameters: Parameters,
    port: int,
    parties: int | None = None,
    image: str = project.DEFAULT_IMAGE,
) -> dict[str, Home]:
    """Write the homes, their secrets and the manifests. Returns the homes by service name."""
    project.check_count(graph, parties, MAX_PODS, f"one namespace holds {MAX_PODS:,} parties")
    project.check_image(image)
    project.check_absent(out, _PROJECT_FILES)
    with project.provisioned_services(graph, out, parameters, port, parties) as homes:
        written = parcels(homes, MAX_SECRET_BYTES, "Kubernetes")
        for name in (_RESOURCES, KUSTOMIZATION):
            written[name] = project.render(name, services=list(homes), image=image, port=port)
        project.check_absent(out, written)
        write_all(out, written)
    return homes
