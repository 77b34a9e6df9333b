"""Exact k-core numbers and encrypted counts on a network that no one party holds.

The names exported here are the public API. Everything in the sub-packages may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from fedkcore.client import Client
    from fedkcore.graphs import InputError, ReadOptions
    from fedkcore.peer.errors import PeerError, QueryTimeoutError
    from fedkcore.peer.evidence.disclosure import Disclosure
    from fedkcore.peer.evidence.page import disclosure_page
    from fedkcore.peer.home.backup import backup, restore
    from fedkcore.peer.home.chain import Verification
    from fedkcore.protocol.errors import CoreLimitError, QueryError, QueryRefusedError, UsageError
    from fedkcore.protocol.questions import (
        Answer,
        Cell,
        CoresAnswer,
        Coverage,
        Group,
        GroupEdge,
        GroupsAnswer,
        Noise,
    )
    from fedkcore.protocol.view import View
    from fedkcore.report.writing import write_report
    from fedkcore.simulation import simulate
    from fedkcore.simulator.errors import SimulationError
    from fedkcore.simulator.results import Audit, Progress, Simulation, WholeGroup
    from fedkcore.simulator.sample.writing import SampleBanks, sample

__all__ = [
    "Answer",
    "Audit",
    "Cell",
    "Client",
    "CoreLimitError",
    "CoresAnswer",
    "Coverage",
    "Disclosure",
    "Group",
    "GroupEdge",
    "GroupsAnswer",
    "InputError",
    "Noise",
    "PeerError",
    "Progress",
    "QueryError",
    "QueryRefusedError",
    "QueryTimeoutError",
    "ReadOptions",
    "SampleBanks",
    "Simulation",
    "SimulationError",
    "UsageError",
    "Verification",
    "View",
    "WholeGroup",
    "backup",
    "disclosure_page",
    "restore",
    "sample",
    "simulate",
    "write_report",
]

# Loaded on first use, so that a peer does not pay for the simulator and the graph readers.
_HOMES = {
    "client": ("Client",),
    "graphs": ("InputError", "ReadOptions"),
    "peer.errors": ("PeerError", "QueryTimeoutError"),
    "peer.evidence.disclosure": ("Disclosure",),
    "peer.evidence.page": ("disclosure_page",),
    "peer.home.backup": ("backup", "restore"),
    "peer.home.chain": ("Verification",),
    "protocol.errors": ("CoreLimitError", "QueryError", "QueryRefusedError", "UsageError"),
    "protocol.questions": (
        "Answer",
        "Cell",
        "CoresAnswer",
        "Coverage",
        "Group",
        "GroupEdge",
        "GroupsAnswer",
        "Noise",
    ),
    "protocol.view": ("View",),
    "report.writing": ("write_report",),
    "simulation": ("simulate",),
    "simulator.errors": ("SimulationError",),
    "simulator.results": ("Audit", "Progress", "Simulation", "WholeGroup"),
    "simulator.sample.writing": ("SampleBanks", "sample"),
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        for home, names in _HOMES.items():
            if name in names:
                return getattr(import_module(f"{__name__}.{home}"), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return __all__
