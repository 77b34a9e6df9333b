"""Graphs that are already in memory. Libraries are recognised by shape, and never imported."""

from collections.abc import Iterable, Iterator, Mapping, Sized
from itertools import islice
from typing import Any

from fedkcore.graphs.building.builder import Builder, Edge
from fedkcore.graphs.errors import InputError, quoted
from fedkcore.graphs.names import as_text

_KINDS = "a path, a NetworkX or igraph graph, a data frame, or an iterable of edges"


class Ids:
    """The text of each node. Distinct nodes must not share one, or they would merge unseen."""

    def __init__(self) -> None:
        self._nodes: dict[str, object] = {}

    def __call__(self, node: object) -> str:
        text = as_text(node)
        first = self._nodes.setdefault(text, node)
        if text and first is not node and first != node:
            raise InputError(
                f"the vertices {first!r} and {node!r} would both have the id {quoted(text)}: "
                "give them one type, or rename one"
            )
        return text


def read_object(source: Any, builder: Builder) -> None:
    if all(hasattr(source, name) for name in ("nodes", "edges", "is_directed")):
        _read_networkx(source, builder)
    elif all(hasattr(source, name) for name in ("vs", "get_edgelist", "is_directed")):
        _read_igraph(source, builder)
    elif hasattr(source, "nnz") or _is_matrix(source):
        raise InputError("an adjacency matrix is not read: pass its edges, as zip(*m.nonzero())")
    elif isinstance(source, Iterable) and not isinstance(source, Mapping | bytes):
        builder.add_edges(_edges(source, builder))
    else:
        raise InputError(f"a graph is {_KINDS}; not a {type(source).__name__}")


def _is_matrix(rows: Any) -> bool:
    """Whether this is a square array or list of lists with zeros on its diagonal."""
    if not (isinstance(rows, list) or hasattr(rows, "ndim")) or len(rows) < 3:
        return False
    return all(
        (isinstance(row, list) or hasattr(row, "tolist"))
        and isinstance(row, Sized)
        and len(row) == len(rows)
        and rows[place][place] == 0
        for place, row in enumerate(rows)
    )


def _texts(attributes: Mapping[Any, object]) -> dict[str, str]:
    return {str(name): as_text(value) for name, value in attributes.items()}


def _read_networkx(graph: Any, builder: Builder) -> None:
    ids = Ids()
    names = {node: ids(node) for node in graph.nodes}
    for node, attributes in graph.nodes(data=True):
        builder.declare(names[node], None, _texts(attributes))
    builder.add_edges((None, names[a], names[b]) for a, b in graph.edges())
    if graph.is_directed():
        builder.ignore("direction")
    if any(attributes for _, _, attributes in graph.edges(data=True)):
        builder.ignore("edge attributes")


def _read_igraph(graph: Any, builder: Builder) -> None:
    """Vertices go by `name`, which is igraph's own convention, or else by index."""
    naming = next((name for name in ("name", "_nx_name") if name in graph.vs.attributes()), None)
    ids = Ids()
    names = [ids(node) for node in (graph.vs[naming] if naming else range(len(graph.vs)))]
    for name, vertex in zip(names, graph.vs, strict=True):
        builder.declare(name, None, _texts(vertex.attributes()))
    builder.add_edges((None, names[a], names[b]) for a, b in graph.get_edgelist())
    if graph.is_directed():
        builder.ignore("direction")
    if graph.es.attributes():
        builder.ignore("edge attributes")


def _edges(edges: Iterable[object], builder: Builder) -> Iterator[Edge]:
    ids = Ids()
    for number, edge in enumerate(edges, 1):
        texts = []
        if isinstance(edge, Iterable) and not isinstance(edge, str | bytes | Mapping):
            texts = [ids(end) for end in islice(edge, 2)]
        if len(texts) < 2 or not (all(texts) or builder.skips_incomplete):
            raise InputError(f"edge {number} is not a pair of vertices: {repr(edge)[:80]}")
        if isinstance(edge, Sized) and len(edge) > 2:
            builder.ignore("items after the second")
        yield None, texts[0], texts[1]
