"""How cost grows with the graph, and what that means for a million one-vertex peers."""

import math
import tempfile
from collections.abc import Iterator
from pathlib import Path
from random import Random

from benchmarks.comparison import Units
from benchmarks.harness import SLASHDOT, Row, Usage, fedkcore, seconds_each
from fedkcore.crypto.paillier import PublicKey, SecretKey
from fedkcore.graphs import load_graph

MILLION = 10**6
ANSWER_BYTES, CIPHERTEXT_BYTES = 768, 512
TALLY_ENCRYPTIONS = 3


def scale() -> Iterator[Row]:
    graph, random = load_graph(SLASHDOT), Random(0)
    with tempfile.TemporaryDirectory() as folder:
        tenth = Path(folder) / "tenth.txt"
        # Keeping each vertex with this chance keeps a tenth of the edges.
        kept = {vertex for vertex in graph.labels if random.random() < math.sqrt(0.1)}
        tenth.write_text("".join(f"{a} {b}\n" for a, b in graph.edges if a in kept and b in kept))
        del graph
        small = fedkcore("simulate", tenth, "--scheme", "plain")
    large = fedkcore("simulate", SLASHDOT, "--scheme", "plain")

    sizes = f"{small.output['edges']:,} edges"
    for measure, unit, (ours, theirs) in (
        ("CPU", "us", [run.cpu / run.output["messages"] * 1e6 for run in (large, small)]),
        ("memory", "bytes", [run.peak_bytes / run.output["messages"] for run in (large, small)]),
    ):
        yield Row(
            f"{measure} per message, plain, soc-Slashdot0902",
            f"{ours:.0f} {unit}",
            f"a tenth ({sizes}), {theirs:.0f} {unit}",
            f"{ours / theirs:.2f} times",
            "at most 1.5",
            ours <= 1.5 * theirs,
        )
    peak = large.peak_bytes / 1e9
    measure = f"peak memory of the same ({large.output['messages']:,} messages, {large.wall:.0f} s)"
    yield Row(measure, f"{peak:.2f} GB", target="under 4 GB", met=peak < 4)
    yield from _projection(small, large)


def _projection(small: Usage, large: Usage) -> Iterator[Row]:
    """Per-peer counts continue as a power of the vertices, and time as their logarithm."""
    sizes = small.output["vertices"], large.output["vertices"]
    steps = math.log(MILLION / sizes[1]) / math.log(sizes[1] / sizes[0])

    def per_peer(key: str) -> float:
        low, high = (run.output[key] / run.output["vertices"] for run in (small, large))
        return float(high * (high / low) ** steps)

    units = Units()
    probe, comparison = seconds_each(units.probe, 300), seconds_each(units.comparison, 5000)
    key = PublicKey(SecretKey(2048).public, 2048)
    cpu = (
        per_peer("probes") * probe
        + per_peer("comparisons") * comparison
        + per_peer("messages") * large.cpu / large.output["messages"]
        + TALLY_ENCRYPTIONS * seconds_each(lambda: key.encrypt(1), 30)
    )
    sent = per_peer("bytes") + per_peer("comparisons") * ANSWER_BYTES
    sent += TALLY_ENCRYPTIONS * CIPHERTEXT_BYTES
    low, high = (run.output["virtual_seconds"] for run in (small, large))
    # A larger graph that happened to settle sooner is no reason to expect less.
    wall = high + max(high - low, 0) * steps
    yield Row(
        f"projected for a million peers of mean degree {2 * per_peer('edges'):.0f}",
        f"{cpu:.2f} s CPU and {sent / 1e6:.1f} MB sent per peer, {wall:.0f} s in all",
        f"{sizes[0]:,} and {sizes[1]:,} peers, {low:.0f} and {high:.0f} virtual s",
    )
