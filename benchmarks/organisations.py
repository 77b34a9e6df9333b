"""The sealed search beside the pairwise one, between four organisations."""

import time
from collections.abc import Iterator

import fedkcore
from benchmarks.harness import CONDMAT, EMAIL, Row
from benchmarks.peers import PARTIES, search_among_four
from fedkcore.graphs import Graph, load_graph


def _search(graph: Graph, search: str) -> tuple[float, fedkcore.Simulation]:
    began = time.process_time()
    result = fedkcore.simulate(graph, parties=PARTIES, query=False, search=search)
    return time.process_time() - began, result


def organisations() -> Iterator[Row]:
    """The sealed search runs before and after the other, as the machine's speed varies."""
    for name, path in (("email-Eu-core", EMAIL), ("CA-CondMat", CONDMAT)):
        graph = load_graph(path)
        (first, ours), (theirs, other), (second, _) = (
            _search(graph, search) for search in ("sealed", "pairwise", "sealed")
        )
        cpu = (first + second) / 2
        yield Row(
            f"CPU of the sealed search, 4 parties, {name}",
            f"{cpu:.1f} s, {ours.rounds} rounds",
            f"pairwise, {theirs:.0f} s",
            f"{theirs / cpu:.0f} times less",
        )
        owners = ours.owners
        border = {end for a, b in graph.edges if owners[a] != owners[b] for end in (a, b)}
        sealed, pairwise = (
            f"{run.bytes / len(border) / 1e3:.1f} kB ({run.bytes / 1e6:.0f} MB in all)"
            for run in (ours, other)
        )
        yield Row(
            "its bytes for each vertex with a cross edge",
            sealed,
            f"pairwise, {pairwise}",
            f"{ours.bytes / other.bytes:.2f} times",
        )
        yield Row(
            "its virtual time on links of 10 to 100 ms",
            f"{ours.virtual_seconds:.0f} s",
            f"pairwise, {other.virtual_seconds:.0f} s",
            f"{ours.virtual_seconds / other.virtual_seconds:.1f} times as long",
        )
    real = search_among_four(CONDMAT, "pairwise").cpu
    yield Row(
        "CPU of four real pairwise peers, CA-CondMat",
        f"{real:.0f} s",
        f"the simulator, {theirs:.0f} s",
        f"{real / theirs:.2f} times",
    )
