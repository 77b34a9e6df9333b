"""What a party tells its operator about itself. docs/api.md lists the fields."""

from dataclasses import asdict
from importlib.metadata import version
from typing import Any

import msgspec

from fedkcore.peer.limits import MAX_LISTED_EDGES
from fedkcore.peer.node import Node


def status_report(node: Node) -> dict[str, Any]:
    party, settings = node.driver.party, node.home.settings
    listed, budget = node.books.listed, node.policy.budget
    old_key = node.neighbours.without_our_key()
    progress, pending = party.status(), party.pending_edges()
    return {
        "name": settings.name,
        "fingerprint": node.home.fingerprint,
        "version": version("fedkcore"),
        "federation": msgspec.structs.asdict(settings.federation)
        | {"labels": node.parameters.labels},
        "phase": progress.phase,
        "vertices": progress.vertices,
        "vertices_at_rest": progress.vertices_at_rest,
        "inner_edges": len(node.ledger.edges),
        "open_edges": len(node.ledger.open),
        "unmatched_edges": len(party.unmatched_edges()),
        "as_of": node.ledger.as_of,
        "leaving": node.ledger.leaving,
        "policy": {
            "queries_per_hour": settings.queries_per_hour,
            "tables": settings.tables,
            "privacy_budget": None if budget is None else float(budget),
            "spent": float(node.policy.spent),
        },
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
                "edges": listed.size(link.name),
                "relay": link.record.relay,
                "later": link.record.later,
                "matching": link.matching and asdict(link.matching),
                "doubt": None if link.matching else listed.doubt(link.name),
                "has_our_key": link.name not in old_key,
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
