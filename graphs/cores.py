"""Core numbers computed in one place, to check the federation's against."""

from collections.abc import Iterable


def core_numbers(vertices: Iterable[str], edges: Iterable[tuple[str, str]]) -> dict[str, int]:
    """Peel a simple graph in linear time (Matula and Beck 1983; Batagelj and Zaversnik 2003)."""
    neighbours: dict[str, list[str]] = {vertex: [] for vertex in vertices}
    for a, b in edges:
        neighbours[a].append(b)
        neighbours[b].append(a)
    cores = {vertex: len(others) for vertex, others in neighbours.items()}
    buckets: list[list[str]] = [[] for _ in range(max(cores.values(), default=0) + 1)]
    for vertex, degree in cores.items():
        buckets[degree].append(vertex)
    for level, bucket in enumerate(buckets):
        while bucket:
            vertex = bucket.pop()
            # A vertex enters each bucket at most once, and only its lowest entry counts.
            if cores[vertex] < level:
                continue
            for other in neighbours[vertex]:
                if cores[other] > level:
                    cores[other] -= 1
                    buckets[cores[other]].append(other)
    return cores
