"""How one ledger's vertices and edges differ from another's."""

import msgspec
from msgspec.structs import replace

from fedkcore.peer.home.ledger import Ledger
from fedkcore.protocol.parameters import Pair

Edges = frozenset[Pair]


class Delta(msgspec.Struct, frozen=True, forbid_unknown_fields=True, omit_defaults=True):
    """It says nothing of links, or of the edges listed for them."""

    vertices: dict[str, str | None] = {}
    """The new label, or None for a vertex that goes."""
    edges_added: Edges = frozenset()
    edges_removed: Edges = frozenset()
    open_added: Edges = frozenset()
    open_removed: Edges = frozenset()

    @classmethod
    def between(cls, old: Ledger, new: Ledger) -> "Delta":
        vertices: dict[str, str | None] = {}
        if new.vertices is not old.vertices:
            was = old.vertices.get
            vertices = {one: label for one, label in new.vertices.items() if was(one) != label}
            if len(old.vertices) + sum(one not in old.vertices for one in vertices) > len(
                new.vertices
            ):
                vertices |= dict.fromkeys(old.vertices.keys() - new.vertices.keys())
        return cls(vertices, *difference(old.edges, new.edges), *difference(old.open, new.open))

    def __len__(self) -> int:
        return sum(map(len, msgspec.structs.astuple(self)))


def difference(old: Edges, new: Edges) -> tuple[Edges, Edges]:
    """Those added, and those removed."""
    return (frozenset(), frozenset()) if old is new else (new - old, old - new)


def after(ledger: Ledger, deltas: list[Delta]) -> Ledger:
    vertices, edges, open_ = dict(ledger.vertices), set(ledger.edges), set(ledger.open)
    for delta in deltas:
        for vertex, label in delta.vertices.items():
            if label is None:
                vertices.pop(vertex, None)
            else:
                vertices[vertex] = label
        edges -= delta.edges_removed
        edges |= delta.edges_added
        open_ -= delta.open_removed
        open_ |= delta.open_added
    return replace(ledger, vertices=vertices, edges=frozenset(edges), open=frozenset(open_))


def counts(old: Ledger, new: Ledger, delta: Delta) -> dict[str, int]:
    """For the operator and the audit log. Edges to other parties are all called open here."""
    gone = sum(label is None for label in delta.vertices.values())
    came = sum(vertex not in old.vertices for vertex in delta.vertices)
    outer = delta.open_added, delta.open_removed
    if new.links is not old.links:
        outer = difference(old.outer_edges(), new.outer_edges())
    return {
        "vertices_added": came,
        "vertices_relabelled": len(delta.vertices) - came - gone,
        "vertices_removed": gone,
        "inner_edges_added": len(delta.edges_added),
        "inner_edges_removed": len(delta.edges_removed),
        "open_edges_added": len(outer[0]),
        "open_edges_removed": len(outer[1]),
    }
