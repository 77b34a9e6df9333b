"""All that there is to say about a set of ids, or of labels."""

import re
import shlex
from collections.abc import Collection, Sequence

from fedkcore.graphs.doubts.strangers import strangers
from fedkcore.graphs.doubts.twins import advise_merging, look_alikes
from fedkcore.graphs.errors import listed, quoted
from fedkcore.graphs.folding import batches
from fedkcore.graphs.names import MISSING, is_count, unguarded

_ROUNDED = re.compile(r"[0-9][.,][0-9]{1,5}E\+[0-9]{2}")


def vertex_doubts(
    vertices: Collection[str], edges: Sequence[tuple[str, str]] = (), suspects: Sequence[str] = ()
) -> list[str]:
    """`suspects` stand in rows that are unlike the others."""
    remarks, marks = _marks(vertices, "vertices", "; give --skip-incomplete or --missing")
    twins = look_alikes(vertices)
    # The spellings of a number are no strangers, but those of a stand-in are.
    marks.update(name for pair in twins for name in pair if any(map(str.isdigit, name)))
    found = dict.fromkeys([*suspects, *strangers(vertices, edges)])
    if odd := [vertex for vertex in found if vertex not in marks and unguarded(vertex) == vertex]:
        drop = " ".join(f"--missing {shlex.quote(vertex)}" for vertex in odd[:4])
        what = "For a stand-in, a balance or a second header"
        remarks.append(f"unlike the other ids: {listed(odd, 4)}. {what}, drop the rows: {drop}")
    alike = [f"{quoted(a)} and {quoted(b)} look alike but are two vertices" for a, b in twins[:1]]
    return remarks + (list(advise_merging(twins, vertices)) or alike)


def label_doubts(labels: Collection[str]) -> list[str]:
    remarks, _ = _marks(labels, "labels")
    words = [label for label in labels if not is_count(label)]
    if not remarks and 0 < 5 * len(words) <= len(labels):
        remarks.append(f"most labels are plain numbers, but not {listed(words, 4)}")
    return remarks + [
        f"{quoted(first)} and {quoted(second)} look alike but are two labels: see --label-map"
        for first, second in look_alikes(labels)[:1]
    ]


def _marks(names: Collection[str], kinds: str, if_missing: str = "") -> tuple[list[str], set[str]]:
    """What programs leave in place of a value: the remarks, and the names that they are about."""
    missing: list[str] = []
    rounded: list[str] = []
    for batch in batches(names, 4096):
        missing += filter(MISSING.__contains__, batch)
        if "E+" in "".join(batch):
            rounded += filter(_ROUNDED.fullmatch, batch)
    remarks = []
    if missing:
        shown = listed(missing, 4)
        remarks.append(f"kept as {kinds}, though they may mean 'missing': {shown}{if_missing}")
    if rounded:
        remarks.append(f"a spreadsheet may have rounded these {kinds}: {listed(rounded, 4)}")
    return remarks, {*missing, *rounded}
