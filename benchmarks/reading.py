"""Reading a month of transfers, beside the least that any reader in Python must do."""

import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from random import Random

from benchmarks.harness import Row, measure

ROWS, EDGES, ACCOUNTS = 10_000_000, 1_000_000, 500_000

_HEADER = "transfer_id,booked,from_account,to_account,amount,currency,purpose\n"
_OURS = """
import sys
from fedkcore.graphs import load_graph
print('{"edges": %d}' % len(load_graph(sys.argv[1]).edges))
"""
_BARE = """
import csv, sys
rows = csv.reader(open(sys.argv[1], newline=""))
next(rows)
print('{"edges": %d}' % len({(r[2], r[3]) if r[2] < r[3] else (r[3], r[2]) for r in rows}))
"""


def reading() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "transfers.csv"
        write_transfers(path, ROWS // 5)
        fifth = measure(sys.executable, "-c", _OURS, path)
        write_transfers(path, ROWS)
        size = path.stat().st_size
        ours, bare = (measure(sys.executable, "-c", code, path) for code in (_OURS, _BARE))
    if not ours.output == bare.output == fifth.output == {"edges": EDGES}:
        raise RuntimeError(f"expected {EDGES} edges: {ours.output}, {bare.output}, {fifth.output}")
    yield Row(
        f"reading {ROWS:,} transfers over {EDGES:,} edges ({size / 1e9:.1f} GB of CSV)",
        f"{ours.wall:.0f} s, {ours.cpu:.0f} s CPU",
        f"csv.reader into a set, with no checks, {bare.cpu:.0f} s CPU",
        f"{ours.cpu / bare.cpu:.2f} times",
    )
    yield Row(
        "peak memory of the same",
        f"{ours.peak_bytes / 1e6:.0f} MB",
        f"a fifth of the rows over the same edges, {fifth.peak_bytes / 1e6:.0f} MB",
        f"{ours.peak_bytes / fifth.peak_bytes:.2f} times",
    )


def write_transfers(path: Path, rows: int) -> None:
    """Each edge once, then edges at random, in either direction."""
    random = Random(0)
    with path.open("w") as file:
        file.write(_HEADER)
        for row in range(rows):
            # Edges are computed, not kept: a child's peak memory starts from that of this process.
            turn, one = divmod(row if row < EDGES else random.randrange(EDGES), ACCOUNTS)
            step = 1 + turn + EDGES // ACCOUNTS * (one * 7919 % 1000)
            a, b = (one, (one + step) % ACCOUNTS)[:: random.choice((1, -1))]
            file.write(
                f"T{row:09},2024-05-{row % 31 + 1:02} 09:{row % 60:02},XT77{a:018},XT77{b:018},"
                f"{row % 99_991 / 100:.2f},EUR,Invoice {row % 999_983}\n"
            )
