"""From four parties' own exports to the first table, beside an earlier release."""

import tempfile
from collections import Counter
from collections.abc import Callable, Iterator
from pathlib import Path

from benchmarks import samples
from benchmarks.founding import LABELS, PARTIES, Federation, Table, check, megabytes
from benchmarks.harness import Row, apart
from benchmarks.releases import EARLIER, earlier_release
from fedkcore.graphs import Graph, core_numbers, split

Make = Callable[[], samples.Edges]


def slashdot() -> Iterator[Row]:
    return _beside_earlier("soc-Slashdot0902", samples.slashdot)


def million() -> Iterator[Row]:
    return _beside_earlier("a power law", samples.heavy_tailed_million)


def _beside_earlier(name: str, make: Make) -> Iterator[Row]:
    """That release has no id patterns."""
    with earlier_release():
        _, old = _run(make, patterns=False)
    size, new = _run(make, patterns=True)
    ours, theirs = new.total(), old.total()
    yield Row(
        f"**{name}, {size}**", str(ours), f"{EARLIER}, {theirs}", _times(ours.wall, theirs.wall)
    )
    for phase, ours in new.phases.items():
        theirs, rounds = old.phases[phase], f", {new.rounds} rounds" * (phase == "search")
        ratio = f"{_times(ours.cpu, theirs.cpu)} the CPU" if theirs.cpu >= 1 else ""
        yield Row(f"{phase}{rounds}", str(ours), str(theirs), ratio)
    peaks = new.peak_bytes, old.peak_bytes
    yield Row("peak memory of a party", megabytes(peaks[0]), megabytes(peaks[1]), _times(*peaks))


def _times(ours: float, theirs: float) -> str:
    return f"{ours / theirs:.2f} times"


def _write_exports(make: Make, folder: Path) -> tuple[str, Table]:
    edges = make()
    labels = {vertex: LABELS[int(vertex) % len(LABELS)] for edge in edges for vertex in edge}
    groups = dict(zip(PARTIES, split(Graph(labels, edges), len(PARTIES)), strict=True))
    ids = {vertex: f"{name}{vertex}" for name, group in groups.items() for vertex in group}
    for name, group in groups.items():
        own = set(group)
        accounts = "".join(f"{ids[vertex]},{labels[vertex]}\n" for vertex in group)
        transfers = "".join(f"{ids[a]},{ids[b]}\n" for a, b in edges if a in own or b in own)
        (folder / f"{name}.labels.csv").write_text("id,label\n" + accounts)
        (folder / f"{name}.edges.csv").write_text("source,target\n" + transfers)
    cores = core_numbers(labels, edges)
    size = f"{len(labels):,} vertices and {len(edges):,} edges"
    return size, Counter((labels[one], cores[one]) for one in labels)


def _run(make: Make, patterns: bool) -> tuple[str, Federation]:
    with tempfile.TemporaryDirectory() as name:
        size, central = apart(_write_exports, make, Path(name))
        parties = Federation(Path(name))
        with parties.founded(lambda home: ["--owns", f"{home.name}*"] * patterns) as table:
            check(table, central)
    return size, parties
