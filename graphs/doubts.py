"""Remarks on names that are kept as they are, but may be slips of a hand or a spreadsheet."""

import re
import unicodedata
from collections.abc import Callable, Collection, Iterator
from itertools import chain, compress, islice

from fedkcore.graphs.errors import counted, listed, quoted
from fedkcore.graphs.folding import Spellings, batches, fold_id, fold_ids
from fedkcore.graphs.names import MISSING

_ROUNDED = re.compile(r"[0-9][.,][0-9]{1,5}E\+[0-9]{2}")
_FEW = 5
"""One in so many."""
_MANY = 50_000
"""Names, from where a dict of their keys costs more than importing NumPy."""
_BATCH = 4096


def vertex_doubts(vertices: Collection[str]) -> list[str]:
    remarks = _oddities(vertices, "vertices", "; --skip-incomplete drops their rows")
    if twins := _twins(_suspects(vertices), _loosely):
        first, second = twins[0]
        if foldable := _twins(dict.fromkeys(name for pair in twins for name in pair), fold_id):
            first, second = foldable[0]
        remark = f"{quoted(first)} and {quoted(second)} look alike but are two vertices"
        if foldable:
            remark += f": --fold-ids would merge {counted(len(foldable), 'id')} into others"
        remarks.append(remark)
    return remarks


def label_doubts(labels: Collection[str]) -> list[str]:
    return _oddities(labels, "labels") + [
        f"{quoted(first)} and {quoted(second)} look alike but are two labels: see --label-map"
        for first, second in _twins(labels, _loosely)[:1]
    ]


def advise_folding(strays: Collection[str], vertices: Collection[str]) -> str | None:
    """Name --fold-ids if some of these ids, which are no vertices, would then be."""
    spellings = Spellings(vertices if strays else ())
    near = [stray for stray in strays if stray in spellings]
    if not near:
        return None
    example = f"{quoted(near[0])} and {quoted(spellings.first(near[0]))}"
    return f"{counted(len(near), 'more id')} would match with --fold-ids, such as {example}"


def _oddities(names: Collection[str], kinds: str, if_missing: str = "") -> list[str]:
    missing: list[str] = []
    rounded: list[str] = []
    for batch in batches(names, _BATCH):
        missing += filter(MISSING.__contains__, batch)
        if "E+" in "".join(batch):
            rounded += filter(_ROUNDED.fullmatch, batch)
    remarks = []
    if missing:
        shown = listed(missing, 4)
        remarks.append(f"kept as {kinds}, though they may mean 'missing': {shown}{if_missing}")
    if rounded:
        remarks.append(f"a spreadsheet may have rounded these {kinds}: {listed(rounded, 4)}")
    words = (name for name in names if not (name.isascii() and name.isdigit()))
    odd = list(islice(words, len(names) // _FEW + 1))
    if odd and not remarks and len(odd) * _FEW <= len(names):
        remarks.append(f"most {kinds} are plain numbers, but not {listed(odd, 4)}")
    return remarks


def _suspects(names: Collection[str]) -> Collection[str]:
    """The names, without most of those that have no twin."""
    if len(names) < _MANY:
        return names
    import numpy as np

    def hashes() -> Iterator[int]:
        return map(hash, chain.from_iterable(map(_all_loosely, batches(names, _BATCH))))

    ordered = np.fromiter(hashes(), np.int64, len(names))
    ordered.sort()
    shared = set(ordered[1:][ordered[1:] == ordered[:-1]].tolist())
    return list(compress(names, map(shared.__contains__, hashes()))) if shared else ()


def _twins(names: Collection[str], key: Callable[[str], str]) -> list[tuple[str, str]]:
    """Each name whose key an earlier name has, after that earlier name."""
    first: dict[str, str] = {}
    return [(twin, name) for name in names if (twin := first.setdefault(key(name), name)) != name]


def _loosely(name: str) -> str:
    """Wider than folding: also full-width letters, a full stop, leading zeros and `="007"`."""
    return _loosened(fold_id(name))


def _all_loosely(names: list[str]) -> list[str]:
    keys = fold_ids(names)
    text = "\n".join(["", *keys, ""])
    is_plain = text.isascii() and not any(mark in text for mark in ("\n0", ".\n", *"=\"'"))
    return keys if is_plain else list(map(_loosened, keys))


def _loosened(key: str) -> str:
    plain = unicodedata.normalize("NFKC", key).strip("=\"'").rstrip(".")
    return plain.lstrip("0") if plain.isdigit() else plain
