"""Whether the sealed search waits longer for the network as the slots grow."""

from collections.abc import Iterator
from unittest.mock import patch

import fedkcore
from benchmarks.harness import Row
from fedkcore.simulator import network

SLOTS = (2**10, 2**14, 2**18)


def _virtual_seconds(slots: int) -> tuple[float, float]:
    """With the time that the simulator allows for computing, and with none.

    Two parties hold every other vertex of a ring, so the rounds are the same at any size.
    """
    size = 2 * slots
    edges = [(vertex, (vertex + 1) % size) for vertex in range(size)]
    owners = {vertex: "ab"[vertex % 2] for vertex in range(size)}

    def run() -> float:
        return fedkcore.simulate(
            edges, owners=owners, search="sealed", scheme="plain", query=False
        ).virtual_seconds

    with patch.object(network, "ENCRYPTION_SECONDS", 0):
        waiting = run()
    return run(), waiting


def latency() -> Iterator[Row]:
    totals, waits = zip(*map(_virtual_seconds, SLOTS), strict=True)
    yield Row(
        f"virtual time spent on the links, sealed, at {'; '.join(f'{n:,}' for n in SLOTS)} slots",
        "; ".join(f"{seconds:.1f} s" for seconds in waits),
        "with computing, " + "; ".join(f"{seconds:.1f} s" for seconds in totals),
        f"{waits[-1] / waits[0]:.2f} times from first to last",
    )
