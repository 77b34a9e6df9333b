"""The federation of docker/compose.yaml, whose services are named after these vertices."""

from pathlib import Path

from fedkcore.containers.project import in_container
from fedkcore.graphs import Graph
from fedkcore.protocol.parameters import Parameters
from fedkcore.provisioning import provision

_PORT = 7460
_DOCTORS = ("alice", "bob", "erin", "ivan")
_NURSES = ("carol", "dave", "frank", "grace", "heidi", "judy")
_CONTACTS = {
    "alice": ("bob", "carol", "dave"),
    "bob": ("carol", "dave"),
    "carol": ("dave", "erin"),
    "dave": ("frank",),
    "erin": ("frank", "grace"),
    "frank": ("grace",),
    "grace": ("heidi",),
    "heidi": ("ivan", "judy"),
}

GRAPH = Graph(
    dict.fromkeys(_DOCTORS, "doctor") | dict.fromkeys(_NURSES, "nurse"),
    [(one, other) for one, others in _CONTACTS.items() for other in others],
)


def provision_demo(out: Path) -> None:
    parameters = Parameters("demo", GRAPH.label_list, go_on_after=30.0)
    provision(GRAPH, out, parameters, lambda seat: in_container(seat.folder, _PORT))
