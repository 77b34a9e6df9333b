"""What a party tells its operator about itself. docs/api.md lists the fields."""

from importlib.metadata import version
from typing import Any

import msgspec

from fedkcore.peer.edges.viewing import view_rows
from fedkcore.peer.limits import MAX_LISTED_EDGES
from fedkcore.peer.node import Node


def status_report(node: Node) -> dict[str, Any]:
    party, settings, edition = node.driver.party, node.home.settings, node.ledger.edition
    listing, budget = party.listing, node.policy.budget
    old_key, aside = node.neighbours.without_our_key(), set(party.set_aside)
    progress, (pending_count, pending) = party.status(), party.pending_edges(MAX_LISTED_EDGES)
    return {
        "name": settings.name,
        "fingerprint": node.home.fingerprint,
        "version": version("fedkcore"),
        "federation": msgspec.structs.asdict(settings.federation)
        | {"labels": node.parameters.labels},
        "phase": progress.phase,
        "vertices": progress.vertices,
        "vertices_at_rest": progress.vertices_at_rest,
        "inner_edges": len(edition.inner),
        "open_edges": len(edition.open),
        "unmatched_edges": listing.unmatched_edges,
        "edges_to_non_members": listing.to_non_members,
        "owns": settings.owns,
        "as_of": edition.as_of,
        "loaded": node.ledger.loaded,
        "reading": node.ledger.reading,
        "leaving": node.ledger.leaving,
        "policy": {
            "queries_per_hour": settings.queries_per_hour,
            "tables": settings.tables,
            "privacy_budget": None if settings.budget is None else float(settings.budget),
            "budget_days": settings.budget_days,
            "require_patterns": settings.require_patterns,
            "match_limit": settings.items_a_week(len(edition.open)),
            "groups_up_to": settings.groups_up_to,
            "accept_views": settings.accept_views,
            "spent": float(budget.spent),
            "spent_in_all": float(node.policy.spent),
        },
        "views": view_rows(node.ledger, settings.accept_views),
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
                "edges": listing.size(link.name),
                "unmatched": len(listing.unmatched(link.name)) + len(listing.missed(link.name)),
                "owns": edition.links[link.name].owns,
                "relay": edition.links[link.name].relay,
                "later": edition.links[link.name].later,
                "matching": link.matching and link.matching._asdict(),
                "doubt": None if link.matching else listing.doubt(link.name),
                "has_our_key": link.name not in old_key,
                "budget": None if (part := settings.budget_of(link.name)) is None else float(part),
                "spent": float(budget.spent_by(link.name)),
                "up": link.is_up,
                "set_aside": link.name in aside,
                "since": int(link.since),
                "problem": link.problem,
            }
            for link in node.links.values()
        ],
        "queries": [
            {"phase": party.query_phase(query), "waiting_on": party.waiting_on(query)}
            for query in node.driver.running()
        ],
        "pending_edge_count": pending_count,
        "pending_edges": [
            {
                "vertex": edge.mine,
                "neighbour": edge.theirs,
                "link": edge.link,
                "waiting_for": edge.waiting_for,
            }
            for edge in pending
        ],
    }
