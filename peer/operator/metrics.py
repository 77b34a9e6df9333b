"""Prometheus metrics. They travel far, so they count nothing that follows the estimates.

Probes, comparisons and bytes per link would show how far an estimate fell. Those stay in `status`.
"""

import time
from collections.abc import Iterator

from prometheus_client import CollectorRegistry, ProcessCollector, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from fedkcore.peer.node import Node

CONTENT_TYPE = "text/plain; version=0.0.4; charset=utf-8"

_OUTCOMES = ("answered", "timeout", "refused", "failed", "cancelled")


def metrics_text(node: Node) -> bytes:
    registry = CollectorRegistry()
    ProcessCollector(registry=registry)
    registry.register(_NodeCollector(node))
    return generate_latest(registry)


class _NodeCollector(Collector):
    def __init__(self, node: Node) -> None:
        self._node = node

    def collect(self) -> Iterator[Metric]:
        node, party = self._node, self._node.driver.party
        up = GaugeMetricFamily("fedkcore_link_up", "1 while the link works", labels=["link"])
        connections = CounterMetricFamily(
            "fedkcore_link_connections", "Times that the link came up", labels=["link"]
        )
        violations = CounterMetricFamily(
            "fedkcore_link_violations", "Times that the neighbour was cut off", labels=["link"]
        )
        for name, link in node.links.items():
            up.add_metric([name], link.is_up)
            connections.add_metric([name], link.connections)
            violations.add_metric([name], link.violations)
        queries = CounterMetricFamily(
            "fedkcore_queries", "Queries with this party as root", labels=["outcome"]
        )
        for outcome in _OUTCOMES:
            queries.add_metric([outcome], node.outcomes[outcome])
        yield from (up, connections, violations, queries)
        yield GaugeMetricFamily("fedkcore_trees", "Trees that we are in", party.status().trees)
        yield GaugeMetricFamily(
            "fedkcore_pending_edges", "Edges that do not count yet", party.pending_edges(0)[0]
        )
        yield GaugeMetricFamily(
            "fedkcore_unmatched_edges", "Edges that no neighbour has", party.listing.unmatched_edges
        )
        yield GaugeMetricFamily(
            "fedkcore_links_set_aside", "Our links that do not count", len(party.set_aside)
        )
        if (loaded := node.ledger.loaded) is not None:
            age = max(time.time() - loaded, 0)
            yield GaugeMetricFamily("fedkcore_data_age_seconds", "Since we loaded new data", age)
        if (budget := node.home.settings.budget) is not None:
            left = max(float(budget - node.policy.budget.spent), 0.0)
            yield GaugeMetricFamily("fedkcore_privacy_budget_left", "In epsilons", left)
        yield CounterMetricFamily(
            "fedkcore_refused_callers", "Strangers at the link port", node.listener.refused
        )
        yield CounterMetricFamily(
            "fedkcore_internal_errors", "Times that the party started afresh", node.driver.faults
        )
