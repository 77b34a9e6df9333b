"""Graphs that are made for a measure, the same every time."""

import math
import random

import igraph

from benchmarks.harness import SLASHDOT
from fedkcore.graphs import load_graph

Edges = list[tuple[str, str]]


def slashdot() -> Edges:
    return list(load_graph(SLASHDOT).edges)


def tenth_of_slashdot() -> Edges:
    """Keeping each vertex with this chance keeps a tenth of the edges."""
    graph, draw = load_graph(SLASHDOT), random.Random(0).random
    kept = {vertex for vertex in graph.labels if draw() < math.sqrt(0.1)}
    return [(a, b) for a, b in graph.edges if a in kept and b in kept]


def heavy_tailed_million() -> Edges:
    """Goh, Kahng and Kim's static model, whose degrees follow a power law."""
    igraph.set_random_number_generator(random.Random(0))
    graph = igraph.Graph.Static_Power_Law(200_000, 1_000_000, 2.3, finite_size_correction=False)
    return [(str(a), str(b)) for a, b in graph.get_edgelist()]
