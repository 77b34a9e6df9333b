"""Making our part of the graph equal to an export."""

from msgspec.structs import replace

from fedkcore.peer.home.changes import Change, as_published
from fedkcore.peer.home.ledger import Ledger, inner
from fedkcore.protocol.errors import UsageError
from fedkcore.protocol.parameters import Pair, Parameters


class Sync(Change, frozen=True):
    route = "sync"
    labels: dict[str, str]
    """All our vertices."""
    edges: list[Pair]
    """Either way round. One with neither end ours is skipped."""
    fold_ids: bool = False
    """Match our open edges with folded ids."""
    as_of: str | None = None
    dry_run: bool = False
    yes: bool = False
    """Even if that drops more than half of our data."""

    def apply(self, ledger: Ledger, parameters: Parameters) -> tuple[Ledger, int]:
        vertices, own, outer = as_published(self.labels, parameters), set(), set()
        for a, b in self.edges:
            if a in vertices and b in vertices:
                if a != b:
                    own.add(inner(a, b))
            elif a in vertices or b in vertices:
                outer.add((a, b) if a in vertices else (b, a))
        # An edge whose owner we were told stays with that link.
        links = {
            name: replace(link, edges=link.edges & outer, offered=link.offered & outer)
            for name, link in ledger.links.items()
        }
        placed = (link.edges | link.offered for link in links.values())
        new = replace(
            ledger,
            vertices=vertices,
            edges=frozenset(own),
            open=frozenset(outer).difference(*placed),
            links=links,
            fold_ids=self.fold_ids,
            as_of=self.as_of,
        )
        if not (self.yes or self.dry_run):
            _check_drop(ledger, new, outer)
        return new, int(new != ledger)


def _check_drop(old: Ledger, new: Ledger, outer: set[Pair]) -> None:
    """Half of a week's transfers are new the next week, so edges that are replaced weigh less."""
    had = old.outer_edges()
    vertices, edges = len(old.vertices), len(old.edges) + len(had)
    vertices_gone = len(old.vertices.keys() - new.vertices.keys())
    edges_gone = len(old.edges - new.edges) + len(had - outer)
    if (
        2 * vertices_gone > vertices
        or 2 * (vertices_gone + edges_gone) > vertices + edges
        or 2 * (len(new.edges) + len(outer)) < edges
    ):
        raise UsageError(
            f"these files would drop {vertices_gone:,} of our {vertices:,} vertices and "
            f"{edges_gone:,} of our {edges:,} edges, so nothing was changed. If they are the right "
            "files, give --yes; --dry-run shows all that would change"
        )
