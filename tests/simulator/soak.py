"""Harsh faults on varied graphs, splits and changes: `make soak`, or `make soak SEEDS=17`.

In every third storm, operators also relabel and toggle edges steadily, unless `FAULTS=harsh`. With
every odd seed links are set aside, and parties come and go. `SEARCH=sealed` soaks the other search.
"""

import random
import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import networkx as nx

import fedkcore
from tests.protocol.rig import true_cores


def random_graph(rng):
    size, seed = rng.randint(2, 14), rng.getrandbits(32)
    if rng.random() < 0.03:
        return nx.powerlaw_cluster_graph(30, rng.randint(2, 5), 0.5, seed)
    makers = [
        lambda: nx.gnp_random_graph(size, rng.uniform(0.1, 0.6), seed),
        lambda: nx.gnm_random_graph(size, 2 * size, seed),
        lambda: nx.barabasi_albert_graph(size + 2, rng.randint(1, 3), seed),
        lambda: nx.lollipop_graph(rng.randint(3, 5), size // 2),
        lambda: nx.disjoint_union(nx.cycle_graph(size // 2 + 3), nx.star_graph(size // 2)),
        lambda: nx.path_graph(size),
    ]
    return rng.choice(makers)()


def random_updates(rng, graph, batches, largest=6):
    """Changes `graph` as it goes, and returns the batches with the true cores after each."""
    updates, cores = [], []
    for _ in range(batches):
        batch = []
        for _ in range(rng.choice([1, 1, rng.randint(2, largest)])):
            a, b = rng.sample(range(len(graph) + (rng.random() < 0.3)), 2)
            if graph.edges and rng.random() < 0.3:
                a, b = rng.choice(list(graph.edges))
            if batch and rng.random() < 0.15:
                _, a, b = rng.choice(batch)
            batch.append(("-" if graph.has_edge(a, b) else "+", a, b))
            (graph.remove_edge if graph.has_edge(a, b) else graph.add_edge)(a, b)
        updates.append(batch)
        cores.append(true_cores(graph))
    return updates, cores


def run_seed(seed, faults=None, batches=(0, 0, 1, 2), search="pairwise"):
    """The simulator checks each step itself; NetworkX checks the simulator."""
    rng = random.Random(seed)
    graph = random_graph(rng)
    final = graph.copy()
    updates, _ = random_updates(rng, final, rng.choice(batches))
    go_on_after = rng.choice([1, 3, 10]) if seed % 2 else None
    result = fedkcore.simulate(
        graph,
        labels={vertex: rng.choice("abc") for vertex in graph},
        parties=rng.choice([None, rng.randint(1, len(graph)), min(3, len(graph))]),
        root=rng.choice(list(graph)),
        core=rng.choice([None, "max", "2:"]),
        latency=rng.choice([(10, 100), (1, 300), (20, 20)]),
        seed=seed,
        scheme="plain",
        faults=faults or ("restless" if seed % 3 == 2 else "harsh"),
        updates=updates or None,
        audit=go_on_after is None,
        go_on_after=go_on_after,
        absent=rng.choice([0, 0.1, 0.4]) if go_on_after and not updates else 0,
        search=search,
        # A short ladder leaves more of a storm for the later rounds.
        max_core=31 if search == "sealed" and seed % 8 else 1023,
    )
    if result.absent:
        final = final.subgraph(int(vertex) for vertex in result.owners)
    cores = true_cores(final)
    assert result.cores == cores
    for (_, vertex), (low, high) in result.audit.ranges.items() if result.audit else ():
        assert low <= cores[vertex] <= high, "the leak meter's range misses the true core number"
    return result


def attempt(search, faults, seed):
    try:
        return run_seed(seed, faults, search=search).faults, None
    except Exception as error:
        replay = f"make soak SEEDS={seed} SEARCH={search} FAULTS={faults or ''}"
        return {}, f"{type(error).__name__}: {error}\n  replay: {replay}"


def main(text, search="pairwise", faults=None):
    first, _, end = text.partition(":")
    seeds = range(int(first), int(end or int(first) + 1))
    if len(seeds) == 1:
        print(run_seed(seeds[0], faults, search=search))
        return 0
    struck, failures = Counter(), 0
    with ProcessPoolExecutor() as pool:
        for kinds, failure in pool.map(partial(attempt, search, faults), seeds, chunksize=25):
            struck.update(kinds)
            if failure:
                failures += 1
                print(failure, flush=True)
    for kind, count in struck.items():
        print(f"{count:>12,}  {kind}")
    print(f"{len(seeds) - failures} passed, {failures} failed")
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
