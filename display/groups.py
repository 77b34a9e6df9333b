"""A party's groups as a table and as GraphML."""

from collections import Counter
from collections.abc import Iterator
from xml.etree import ElementTree

from fedkcore.display.safe_text import for_terminal
from fedkcore.display.wording import counted
from fedkcore.protocol.questions import Group

_GRAPHML = "http://graphml.graphdrawing.org/xmlns"
_KEYS = {"label": "string", "group": "string", "party": "string", "ours": "boolean"}


def far_members(group: Group) -> dict[str, list[str]]:
    """By link: the members that ours have edges to."""
    found: dict[str, set[str]] = {}
    for _, neighbour, link in group.edges:
        if link is not None:
            found.setdefault(link, set()).add(neighbour)
    return {link: sorted(found[link]) for link in sorted(found)}


def about_group(group: Group) -> str:
    parties = counted(group.parties, "party", "parties")
    return f"{counted(group.size, 'member')} in {parties}, {len(group.vertices):,} of them ours"


def group_rows(groups: list[Group]) -> Iterator[tuple[object, ...]]:
    """One for each member of ours and each of its neighbours inside the group."""
    yield "group", "size", "parties", "vertex", "neighbour", "link"
    for group in groups:
        edges = [(a, b, link or "") for a, b, link in group.edges]
        for edge in sorted(edges + [(b, a, link) for a, b, link in edges if not link]):
            yield group.id, group.size, group.parties, *edge


def graphml(groups: list[Group], party: str) -> bytes:
    """Our part of each. A node's id is the vertex's, unless two parties have that one."""
    root = ElementTree.Element("graphml", xmlns=_GRAPHML)
    for name, kind in _KEYS.items():
        attributes = {"id": name, "for": "node", "attr.name": name, "attr.type": kind}
        ElementTree.SubElement(root, "key", attributes)
    graph = ElementTree.SubElement(root, "graph", edgedefault="undirected")
    members: dict[tuple[str | None, str], str] = {}
    for group in groups:
        members |= {(None, vertex): group.id for vertex in group.vertices}
        members |= {(link, vertex): group.id for _, vertex, link in group.edges}
    ids = _node_ids(list(members))
    for (link, vertex), group_id in members.items():
        node = ElementTree.SubElement(graph, "node", id=ids[link, vertex])
        values = vertex, group_id, link or party, str(link is None).lower()
        for key, value in zip(_KEYS, values, strict=True):
            ElementTree.SubElement(node, "data", key=key).text = _for_xml(value)
    for a, b, link in (edge for group in groups for edge in group.edges):
        ElementTree.SubElement(graph, "edge", source=ids[None, a], target=ids[link, b])
    ElementTree.indent(root)
    document: bytes = ElementTree.tostring(root, "utf-8", xml_declaration=True)
    return document + b"\n"


def _node_ids(members: list[tuple[str | None, str]]) -> dict[tuple[str | None, str], str]:
    times = Counter(_for_xml(vertex) for _, vertex in members)
    ids = {}
    for number, member in enumerate(members):
        ids[member] = plain = _for_xml(member[1])
        while times[plain] > 1 and ids[member] in times:
            ids[member] += f" #{number}"
    return ids


def _for_xml(text: str) -> str:
    """XML has no way to write control characters, or these two."""
    return for_terminal(text).replace("\ufffe", "\\ufffe").replace("\uffff", "\\uffff")
