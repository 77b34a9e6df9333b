"""Ids that look unlike the rest, as stand-ins, balances and second headers do in any language."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from itertools import chain, islice

from fedkcore.graphs.folding import batches

_SAMPLE, _BATCH = 1000, 4096
_FAMILIES = [
    # What most ids look like, and what then stands out. First, words among numbers.
    (r"\+?\d+", r"(?!\+?\d+$).+"),
    # Words among codes, but for a hexadecimal code that happens to have no digit.
    (r".*(\d\d\d.*|\d)", r"(?![a-fA-F]+$)[^\d\n]+"),
    # `Balance at 31.03.` or `VARCHAR(34)` among codes.
    (r"(?![^\W\d]{4,}[ (]).*\d.*", r"[^\W\d]{4,}[ (].*"),
    (r".+@.+", r"[^@\n]+"),
    # `[deleted]` or `???` among anything.
    (r".*", r"[\[<({*].*[\]>)}*]|[^\w\n]+|[xX]{5,}"),
]
_FILLED = r"(?:0x|[^\d\n]{0,6}|[A-Z]{2}\d\d[A-Z]{0,4})(?:0[-0 ]{5,}|9{6,})|0000+"
"""A field that was filled with zeros or nines."""
_FILLED_HUB = re.compile(r"\D*(000+|999+)|.*(0{8}|9{8})")
_REAL = re.compile(r"@|\d{4}")


def strangers(ids: Collection[str], edges: Sequence[tuple[str, str]] = ()) -> list[str]:
    """`edges` are the first ones and the last, each once."""
    sample = _text(islice(ids, 0, None, len(ids) // _SAMPLE + 1)).split("\n")[1:]
    fits = {unusual: [*filter(re.compile(usual).fullmatch, sample)] for usual, unusual in _FAMILIES}
    odd = [unusual for unusual, usual in fits.items() if 3 * len(usual) >= 2 * len(sample)]
    search = re.compile(rf"\n({'|'.join([*odd, _FILLED])})$", re.MULTILINE).findall
    hits = list(chain.from_iterable(map(search, map(_text, batches(ids, _BATCH)))))
    pairs = [_text(edge).split("\n")[1:] for edge in edges]
    degrees = Counter(chain.from_iterable(pairs))
    found = _unlike_at_edges(sample, pairs, degrees)
    for pattern in odd:
        group = list(filter(re.compile(pattern).fullmatch, hits))
        # Those that all edges meet are one side of the graph, as shops are beside cards.
        is_side = 0 < len(pairs) <= sum(map(degrees.__getitem__, group))
        if len(group) <= max(min(len(ids) // 3, 5), len(ids) // 20) and not is_side:
            found += group
    filled = filter(re.compile(_FILLED).fullmatch, hits)
    hubs = filter(_FILLED_HUB.fullmatch, _hubs(degrees, len(pairs)))
    for vertex in islice(chain(hubs, filled), 5):
        # Serial numbers pass through such values.
        beside = vertex[:-1] + ("8" if vertex.endswith("9") else "1")
        if {beside, f"left:{beside}", f"right:{beside}"}.isdisjoint(ids):
            found.append(vertex)
    return sorted(dict.fromkeys(found), key=degrees.__getitem__, reverse=True)


def _unlike_at_edges(sample: list[str], pairs: list[list[str]], degrees: Counter[str]) -> list[str]:
    """A slighter difference is enough in a hub, or in a first or last edge that stands apart."""
    lone = [pair for pair in pairs[:1] + pairs[-1:] if sum(map(degrees.__getitem__, pair)) <= 3]
    words = [end for pair in lone for end in pair if not any(map(str.isdigit, end))]
    suspects = [one for one in (*_hubs(degrees, len(pairs)), *words) if not _REAL.search(one)]
    shapes = Counter(_shape(vertex) for vertex in sample if vertex not in suspects)
    is_regular = 5 * sum(count for _, count in shapes.most_common(3)) >= 4 * max(len(sample), 8)
    return [one for one in suspects if is_regular and _shape(one) not in shapes]


def _hubs(degrees: Counter[str], edges: int) -> list[str]:
    """Not the centre of a star, which is whose statement it is."""
    counts = sorted(degrees.values())
    least = max(5, 2 * counts[len(counts) // 2]) if counts else 0
    return [vertex for vertex, degree in degrees.most_common(3) if least <= degree < edges]


def _shape(vertex: str) -> str:
    """`Aa Aa` for `Birch Tools`. A long number is `9`, and a short one `1`."""
    letters = "".join("A" if one.isupper() else "a" if one.isalpha() else one for one in vertex)
    numbered = re.sub(r"\d+", lambda run: "9" if len(run[0]) > 3 else "1", letters)
    return re.sub(r"(.)\1+", r"\1", numbered)


def _text(ids: Iterable[str]) -> str:
    """A line for each, without the side that --bipartite puts before it."""
    return "\n".join(["", *ids]).replace("\nleft:", "\n").replace("\nright:", "\n")
