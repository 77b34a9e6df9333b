"""How cost grows with the graph, and what that means for a million one-vertex peers."""

import math
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.comparison import Units
from benchmarks.harness import SLASHDOT, Row, Usage, apart, fedkcore, seconds_each
from benchmarks.samples import tenth_of_slashdot
from benchmarks.tallies import table_of_powers
from fedkcore.crypto.paillier import PublicKey, SecretKey

MILLION = 10**6
ANSWER_BYTES, CIPHERTEXT_BYTES = 768, 512
TALLY_ENCRYPTIONS = 3


def scale() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        tenth = Path(folder) / "tenth.txt"
        tenth.write_text("".join(f"{a} {b}\n" for a, b in apart(tenth_of_slashdot)))
        small = fedkcore("simulate", tenth, "--scheme", "plain", "--json")
    large = fedkcore("simulate", SLASHDOT, "--scheme", "plain", "--json")

    sizes = f"{small.output['edges']:,} edges"
    for measure, unit, (ours, theirs) in (
        ("CPU", "µs", [run.cpu / run.output["messages"] * 1e6 for run in (large, small)]),
        ("memory", "bytes", [run.peak_bytes / run.output["messages"] for run in (large, small)]),
    ):
        yield Row(
            f"{measure} per message, pairwise and plain, one vertex a party, soc-Slashdot0902",
            f"{ours:.0f} {unit}",
            f"a tenth ({sizes}), {theirs:.0f} {unit}",
            f"{ours / theirs:.2f} times",
        )
    peak = large.peak_bytes / 1e9
    measure = f"peak memory of the same ({large.output['messages']:,} messages, {large.wall:.0f} s)"
    yield Row(measure, f"{peak:.2f} GB")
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
    secret = SecretKey(2048)
    key, base = PublicKey(secret.public, 2048), secret.encrypt(0)
    cpu = (
        per_peer("probes") * probe
        + per_peer("comparisons") * comparison
        + per_peer("messages") * large.cpu / large.output["messages"]
        + TALLY_ENCRYPTIONS * seconds_each(lambda: key.encrypt_on(base, 1), 300)
        + table_of_powers()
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
