"""Single changes on LastFM Asia, one party per vertex, beside a full run."""

from collections.abc import Iterator
from random import Random
from statistics import mean, median

import fedkcore
from benchmarks.harness import LASTFM, Row
from fedkcore.graphs import load_graph

SAMPLE = 25


def updates() -> Iterator[Row]:
    """Random edges are removed one by one, then put back: such insertions are the costly kind."""
    graph = load_graph(LASTFM)
    edges = Random(0).sample(graph.edges, SAMPLE)
    batches = [[(sign, *edge)] for sign in "-+" for edge in edges]
    result = fedkcore.simulate(graph, updates=batches, scheme="plain", query=False)
    costs = result.updates or []
    full = result.comparisons - sum(cost.comparisons for cost in costs)
    full_messages = result.messages - sum(cost.messages for cost in costs)
    for name, part in (("deletion", costs[:SAMPLE]), ("insertion", costs[SAMPLE:])):
        shares = [cost.comparisons / full for cost in part]
        yield Row(
            f"pairwise comparisons for one {name}, LastFM Asia ({SAMPLE} samples)",
            f"median {median(cost.comparisons for cost in part):,.0f}",
            f"a full run, {full:,}",
            f"median {median(shares):.3%}, mean {mean(shares):.3%}, worst {max(shares):.2%}",
        )
        messages = median(cost.messages for cost in part)
        yield Row(
            "messages for the same",
            f"median {messages:,.0f}",
            f"a full run, {full_messages:,}",
            f"{messages / full_messages:.0%}",
        )
