"""Invented payments among a dozen parties, to be written in any layout."""

from random import Random

_TRADES = "Panadería Taller Vivero Óptica Librería Granja Café Imprenta Molino Huerta Forja Bodega"
_PLACES = "Sol Luna Río Monte Norte Sur Lago Prado Faro Valle Roca Mar"
IDS = {
    "name": [f"{a} {b}" for a, b in zip(_TRADES.split(), _PLACES.split(), strict=True)],
    "word": [place.lower() + "ito" for place in _PLACES.split()],
    "kanji": [f"{letter}田商店" for letter in "山川森池石本松竹梅花岡島"],
    "iban": [f"ES{11 + 7 * n}TEST2100{418450 + 7919 * n}" for n in range(12)],
    "number": [str(52100 + 37 * n) for n in range(12)],
    "phone": [f"+336123456{10 + n}" for n in range(12)],
    "mail": [f"{place.lower()}@example.org" for place in _PLACES.split()],
    "wallet": [f"0x{Random(n).getrandbits(160):040x}" for n in range(12)],
}
_random = Random(3)
PAIRS = [tuple(_random.sample(range(12), 2)) for _ in range(36)]


def rows(pattern, ids="iban"):
    """`a` and `b` are the ends, and `A` and `B` their names."""
    lines = []
    for n, (a, b) in enumerate(PAIRS):
        whole = 10 * (n * 7 % 9 + 1)
        cells = {"a": IDS[ids][a], "b": IDS[ids][b], "A": IDS["name"][a], "B": IDS["name"][b]}
        cells |= {"n": n, "d": n // 3 + 1, "e": n // 3 + 1 + n % 2, "sum": whole, "left": 900 - n}
        cells |= {"out": whole * (n % 2), "in": whole * (1 - n % 2), "other": 10 * (n * 5 % 9 + 1)}
        lines.append(pattern.format(**cells) + "\n")
    return lines


def table(header, pattern, ids="iban", top="", foot=""):
    return "".join([header and header + "\n", top, *rows(pattern, ids), foot])


def is_right(graph, ids="iban"):
    expected = {frozenset(IDS[ids][end] for end in pair) for pair in PAIRS}
    return set(map(frozenset, graph.edges)) == expected and set(graph.labels) == set(IDS[ids])
