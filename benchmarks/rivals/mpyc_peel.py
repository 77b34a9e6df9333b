"""One of three MPyC parties that peel a secret-shared adjacency matrix with secure NumPy arrays.

Each party puts in a third of the rows. All learn whether a round removed anything, and whether any
vertex is left. Usage: python -m benchmarks.rivals.mpyc_peel GRAPH -P ... -I INDEX
"""

import os
import resource
import sys

import numpy as np
from mpyc.runtime import mpc

from fedkcore.graphs import core_numbers, load_graph


async def peel(path: str) -> None:
    graph = load_graph(path)
    index = {vertex: place for place, vertex in enumerate(graph.labels)}
    size = len(index)
    matrix = np.zeros((size, size), dtype=np.int8)
    for a, b in graph.edges:
        matrix[index[a], index[b]] = matrix[index[b], index[a]] = 1

    secure = mpc.SecInt(size.bit_length() + 1)
    await mpc.start()
    blocks = [
        mpc.input(secure.array(rows.astype(int) * (owner == mpc.pid)), senders=owner)
        for owner, rows in enumerate(np.array_split(matrix, 3))
    ]
    adjacency = np.vstack(blocks)
    alive, cores = secure.array(np.ones(size, dtype=int)), secure.array(np.zeros(size, dtype=int))
    degrees, k = adjacency.sum(axis=1), 1
    while True:
        removed = alive * (degrees < k)
        if not await mpc.is_zero_public(removed.sum()):
            alive, degrees = alive - removed, degrees - adjacency @ removed
        elif await mpc.is_zero_public(alive.sum()):
            break
        else:
            cores, k = cores + alive, k + 1
    found = await mpc.output(cores)
    await mpc.shutdown()
    if dict(zip(index, map(int, found), strict=True)) != core_numbers(graph.labels, graph.edges):
        raise RuntimeError("the rival's cores are wrong, so it is being misused")


if __name__ == "__main__":
    # Three of these must not take the machine down.
    allowed = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") // 4
    resource.setrlimit(resource.RLIMIT_AS, (allowed, allowed))
    mpc.run(peel(sys.argv[1]))
