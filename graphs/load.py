"""The one way in for every graph."""

import gzip
from collections.abc import Mapping
from importlib.resources import files
from pathlib import Path

from fedkcore.graphs.errors import InputError, mistake
from fedkcore.graphs.graph import UNLABELLED, Graph
from fedkcore.graphs.options import ReadOptions

_DEFAULTS = ReadOptions()


def _pairs(path: object) -> list[tuple[str, str]]:
    try:
        data = Path(str(path)).read_bytes()
    except OSError as error:
        raise mistake(str(path), None, str(error.strerror)) from None
    text = (gzip.decompress(data) if data[:2] == b"\x1f\x8b" else data).decode("utf-8-sig")
    pairs = []
    for number, line in enumerate(text.splitlines(), 1):
        if line.strip() and line[0] not in "#%":
            cells = line.split(",") if "," in line else line.split()
            if len(cells) < 2:
                raise mistake(str(path), number, "expected two columns")
            pairs.append((cells[0], cells[1]))
    if len(pairs) > 1 and pairs[1][0].isdigit() and not pairs[0][0].isdigit():
        return pairs[1:]
    return pairs


def read_labels(path: object, options: ReadOptions = _DEFAULTS) -> dict[str, str]:
    """A table of vertex id and label."""
    return dict(_pairs(path))


def load_graph(source: object, options: ReadOptions = _DEFAULTS) -> Graph:
    """Read an edge list or the sample as a simple undirected graph."""
    if isinstance(source, Graph):
        return source
    labels: dict[str, str] = {}
    if source == "karate":
        labels = read_labels(files(__package__) / "karate_labels.csv")
        source = files(__package__) / "karate_edges.csv"
    pairs = _pairs(source)
    if not pairs:
        raise InputError(f"{source}: there are no vertices")
    edges: dict[tuple[str, str], None] = {}
    for a, b in pairs:
        labels.setdefault(a, UNLABELLED)
        labels.setdefault(b, UNLABELLED)
        if a != b:
            edges[min(a, b), max(a, b)] = None
    if isinstance(options.labels, Mapping):
        labels.update({str(vertex): str(label) for vertex, label in options.labels.items()})
    elif options.labels is not None:
        labels.update(read_labels(options.labels, options))
    return Graph(labels, list(edges))
