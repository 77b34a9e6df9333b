"""What a party tells its operator about itself. docs/api.md lists the fields."""

from importlib.metadata import version
from typing import Any

import msgspec

from fedkcore.peer.limits import MAX_LISTED_EDGES
from fedkcore.peer.node import Node


def status_report(node: Node) -> dict[str, Any]:
    party, settings = node.driver.party, node.home.settings
    progress, pending = party.status(), party.pending_edges()
    return {
        "name": settings.name,
        "fingerprint": node.home.fingerprint,
        "version": version("fedkcore"),
        "federation": msgspec.structs.asdict(settings.federation),
        "phase": progress.phase,
        "vertices": progress.vertices,
        "vertices_at_rest": progress.vertices_at_rest,
        "inner_edges": len(node.ledger.edges),
        "trees": progress.trees,
        "probes": progress.probes,
        "comparisons": progress.comparisons,
        "rounds": progress.rounds,
        "round": progress.round,
        "stage": progress.stage,
        "links": [
            {
                "name": link.name,
                "fingerprint": link.fingerprint,
                "address": link.record.address,
                "edges": len(link.record.edges),
                "up": link.is_up,
                "since": int(link.since),
                "problem": link.problem,
            }
            for link in node.links.values()
        ],
        "queries": [
            {"phase": party.query_phase(query), "waiting_on": party.waiting_on(query)}
            for query in node.driver.running()
        ],
        "pending_edge_count": len(pending),
        "pending_edges": [
            {
                "vertex": edge.mine,
                "neighbour": edge.theirs,
                "link": edge.link,
                "waiting_for": edge.waiting_for,
            }
            for edge in pending[:MAX_LISTED_EDGES]
        ],
    }
