"""The paper's schedule as a model on plain integers, with links of 10 to 100 ms.

A vertex with too few yeses lowers its estimate by one, asks again those that said no, and tells all
its neighbours, who each compare with it again. Reusing the yeses is a kindness to the paper.
"""

import heapq
from itertools import count
from random import Random

from fedkcore.graphs import Graph, core_numbers

_TELL, _ASK, _REPLY = range(3)


def comparisons(graph: Graph) -> int:
    random, order = Random(0), count()
    latency: dict[str, dict[str, float]] = {vertex: {} for vertex in graph.labels}
    for a, b in graph.edges:
        latency[a][b] = latency[b][a] = random.uniform(10, 100)
    estimate = {vertex: len(others) for vertex, others in latency.items()}
    noes: dict[str, dict[str, None]] = {vertex: {} for vertex in latency}
    awaited = dict.fromkeys(latency, 0)
    queue: list[tuple[float, int, int, str, str, int]] = []
    now, total = 0.0, 0

    def send(kind: int, source: str, target: str, value: int = 0) -> None:
        heapq.heappush(
            queue, (now + latency[source][target], next(order), kind, source, target, value)
        )

    def ask(vertex: str, other: str) -> None:
        awaited[vertex] += 1
        send(_ASK, vertex, other, estimate[vertex])

    for vertex, others in latency.items():
        for other in others:
            ask(vertex, other)
    while queue:
        now, _, kind, source, vertex, value = heapq.heappop(queue)
        if kind == _TELL:
            ask(vertex, source)
        elif kind == _ASK:
            total += 1
            send(_REPLY, vertex, source, estimate[vertex] >= value)
        else:
            awaited[vertex] -= 1
            if not value:
                noes[vertex][source] = None
            yeses = len(latency[vertex]) - len(noes[vertex])
            if not awaited[vertex] and yeses < estimate[vertex]:
                estimate[vertex] -= 1
                refused, noes[vertex] = noes[vertex], {}
                for other in refused:
                    ask(vertex, other)
                for other in latency[vertex]:
                    send(_TELL, vertex, other)
    if estimate != core_numbers(graph.labels, graph.edges):
        raise RuntimeError("the model does not find the core numbers")
    return total
