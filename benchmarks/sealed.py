"""The sealed search beside the pairwise one, between four organisations."""

import time
from collections.abc import Iterator

import fedkcore
from benchmarks.harness import CONDMAT, EMAIL, Row
from fedkcore.graphs import Graph, load_graph


def _search(graph: Graph, search: str) -> tuple[float, fedkcore.Simulation]:
    began = time.process_time()
    result = fedkcore.simulate(graph, parties=4, query=False, search=search)
    return time.process_time() - began, result


def sealed() -> Iterator[Row]:
    """The sealed search runs before and after the other, as the machine's speed varies."""
    for name, path, target in (("email-Eu-core", EMAIL, 10), ("CA-CondMat", CONDMAT, 6)):
        graph = load_graph(path)
        (first, ours), (theirs, other), (second, _) = (
            _search(graph, search) for search in ("sealed", "pairwise", "sealed")
        )
        cpu = (first + second) / 2
        yield Row(
            f"CPU of the sealed search, 4 parties, {name}",
            f"{cpu:.1f} s, {ours.bytes / 1e6:.0f} MB, {ours.rounds} rounds",
            f"pairwise, {theirs:.0f} s, {other.bytes / 1e6:.0f} MB",
            f"{theirs / cpu:.1f} times less",
            f"{target} times",
            theirs >= target * cpu,
        )
