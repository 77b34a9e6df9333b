"""Node-link JSON, as NetworkX and D3 write it, and Cytoscape's JSON."""

import json
from collections.abc import Iterator
from typing import Any

from fedkcore.graphs import limits
from fedkcore.graphs.building.builder import Builder, Edge
from fedkcore.graphs.errors import mistake
from fedkcore.graphs.files.text import Text
from fedkcore.graphs.names import as_text

Fields = dict[str, Any]

_ENDS = (("source", "target"), ("from", "to"))
_OTHER = "this JSON is neither node-link nor Cytoscape, so it is not read: export it as CSV"


def read_json_graph(text: Text, builder: Builder) -> None:
    document = _parse(text)
    if isinstance(document, dict) and not {"nodes", "elements"} & document.keys():
        document = document.get("graph", document)
    nodes, links = _lists(text.name, document)
    if not nodes and not links:
        raise mistake(text.name, None, "this JSON has no nodes and no edges")
    if isinstance(document, dict) and document.get("directed"):
        builder.ignore("direction")
    naming = next((key for key in ("id", "key", "name") if all(key in n for n in nodes)), None)
    if naming is None and any("id" in node for node in nodes):
        raise mistake(text.name, None, "some nodes have an id and some have none")
    ids = [_id(node[naming]) if naming else str(place) for place, node in enumerate(nodes)]
    ends = [_ends(text.name, number, link, builder) for number, link in enumerate(links, 1)]
    if nodes and _count_nodes(ends, nodes, naming):
        builder.note("the edges give nodes by their place in the list")
        if len(set(ids)) < len(ids):
            ids, naming = list(map(str, range(len(ids)))), None
        ends = [(ids[a], ids[b]) for a, b in ends]
    for vertex, node in zip(ids, nodes, strict=True):
        plain = {key: value for key, value in node.items() if not isinstance(value, dict | list)}
        builder.declare(vertex, None, {k: as_text(v) for k, v in plain.items() if k != naming})
    builder.add_edges_of_declared(_edges(text.name, ends, builder))


def _parse(text: Text) -> Any:
    # A few bytes of JSON make an object many times their size.
    if sum(map(text.content.count, ",[{")) > limits.MAX_CELLS:
        cause = f"more than the limit of {limits.MAX_CELLS:,} JSON values: export it as CSV"
        raise mistake(text.name, None, cause)
    try:
        return json.loads(text.content)
    except json.JSONDecodeError as error:
        cause = f"not valid JSON ({error.msg}); JSON Lines and Python's own notation are not read"
        raise mistake(text.name, error.lineno, cause) from None
    except (ValueError, RecursionError):
        raise mistake(text.name, None, "this JSON nests too deep, or has a huge number") from None


def _lists(name: str, document: Any) -> tuple[list[Fields], list[Fields]]:
    """The nodes and the edges."""
    if isinstance(document, dict):
        document = document.get("elements", document)
    if isinstance(document, list) and all(isinstance(e, dict) and "data" in e for e in document):
        elements = _records(name, document)
        nodes = [fields for fields in elements if not {"source", "target"} <= fields.keys()]
        if elements and len(nodes) == len(elements):
            raise mistake(name, None, f"no element has a source and a target; {_OTHER}")
        return nodes, [fields for fields in elements if {"source", "target"} <= fields.keys()]
    keys = [key for key in ("edges", "links") if isinstance(document, dict) and key in document]
    if not keys or document.get("hyperedges"):
        raise mistake(name, None, _OTHER)
    if sum(bool(document[key]) for key in keys) > 1:
        raise mistake(name, None, "this JSON has both 'edges' and 'links': keep one")
    links = document[keys[0]] or document[keys[-1]]
    return _records(name, document.get("nodes", [])), _records(name, links)


def _records(name: str, items: Any) -> list[Fields]:
    """Cytoscape keeps an element's fields under `data`."""
    if not isinstance(items, list) or not all(isinstance(item, dict) for item in items):
        raise mistake(name, None, _OTHER)
    return [item["data"] | item if isinstance(item.get("data"), dict) else item for item in items]


def _ends(name: str, number: int, link: Fields, builder: Builder) -> tuple[Any, Any]:
    source, target = next((pair for pair in _ENDS if link.keys() & set(pair)), _ENDS[0])
    if link.keys() - {source, target, "id", "key", "data"}:
        builder.ignore("edge attributes")
    ends = link.get(source), link.get(target)
    # Once D3 has laid a graph out, each end is the node itself.
    a, b = (end.get("id", end.get("index")) if isinstance(end, dict) else end for end in ends)
    if a is None and b is None and not builder.skips_incomplete:
        raise mistake(name, None, f"edge {number} has no 'source' and no 'target'")
    return a, b


def _count_nodes(ends: list[tuple[Any, Any]], nodes: list[Fields], naming: str | None) -> bool:
    """Older writers give an end as the place of its node, even when the nodes have ids."""
    values = [end for pair in ends for end in pair]
    if naming is None or not all(type(end) is int and 0 <= end < len(nodes) for end in values):
        return False
    ids = {_id(node[naming]) for node in nodes}
    return not ids.issuperset(map(str, values))


def _edges(name: str, ends: list[tuple[Any, Any]], builder: Builder) -> Iterator[Edge]:
    for number, (source, target) in enumerate(ends, 1):
        a, b = _id(source), _id(target)
        if not ((a and b) or builder.skips_incomplete):
            cause = f"edge {number} lacks an end: mend it, or give --skip-incomplete"
            raise mistake(name, None, cause)
        yield None, a, b


def _id(value: Any) -> str:
    """NetworkX writes a node that is a tuple as a list."""
    return as_text(tuple(value) if isinstance(value, list) else value)
