"""What an operator can change in our part of the graph, as the bodies of API requests.

`apply` returns the next ledger and how many things differ. It changes all or, raising UsageError,
nothing. A running party and the command line on a stopped one both come through here.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Annotated, ClassVar

import msgspec
from msgspec.structs import replace

from fedkcore.peer.home.ledger import Ledger, inner
from fedkcore.peer.limits import MAX_PUBLISHED
from fedkcore.protocol.errors import UsageError, unknown
from fedkcore.protocol.parameters import Pair, Parameters, check_name

Digests = Annotated[
    dict[
        Annotated[str, msgspec.Meta(pattern="^[a-z_]{1,20}$")],
        Annotated[str, msgspec.Meta(pattern="^[0-9a-f]{64}$")],
    ],
    msgspec.Meta(max_length=4),
]


class Change(msgspec.Struct, frozen=True, forbid_unknown_fields=True, kw_only=True):
    route: ClassVar[str]
    files: Digests = {}
    """For the audit log: the SHA-256 of each file that the change was read from."""

    def apply(self, ledger: Ledger, parameters: Parameters) -> tuple[Ledger, int]:
        """`parameters` have the published labels too."""
        raise TypeError("only the kinds of change can be applied")


class AddEdges(Change, frozen=True):
    route = "edges/add"
    edges: list[Pair]
    link: str | None = None
    """Who owns the far ends that we have not met before."""

    def apply(self, ledger: Ledger, parameters: Parameters) -> tuple[Ledger, int]:
        owners = ledger.owners() if self.link is None else {}
        groups: defaultdict[str | None, set[Pair]] = defaultdict(set)
        for mine, other, is_inner in _sorted_out(ledger, self.edges, self.link):
            if is_inner:
                groups[None].add(inner(mine, other))
            else:
                groups[self.link or _owner(ledger, owners, other)].add((mine, other))
        added = 0
        for name, edges in groups.items():
            if name is None:
                new = edges - ledger.edges
                ledger = replace(ledger, edges=ledger.edges | new)
            else:
                link = ledger.links[name]
                new = edges - link.edges - link.offered
                ledger = ledger.with_link(name, replace(link, offered=link.offered | new))
            added += len(new)
        return ledger, added


class RemoveEdges(Change, frozen=True):
    route = "edges/remove"
    edges: list[Pair]
    link: str | None = None
    """Needed only for a far end whose id another party or we have too."""

    def apply(self, ledger: Ledger, parameters: Parameters) -> tuple[Ledger, int]:
        own, outer = set(), set()
        for mine, other, is_inner in _sorted_out(ledger, self.edges, self.link):
            if is_inner and inner(mine, other) in ledger.edges:
                own.add(inner(mine, other))
            else:
                outer.add((mine, other))
        return _without(ledger, own, outer, self.link)


class SetLabels(Change, frozen=True):
    route = "labels/set"
    labels: dict[str, str]
    new: bool = False
    """Allow vertices that we do not have yet. Otherwise a slip of the pen would be counted."""

    def apply(self, ledger: Ledger, parameters: Parameters) -> tuple[Ledger, int]:
        for vertex in self.labels:
            if not self.new and vertex not in ledger.vertices:
                raise UsageError(f"{vertex!r} is not one of our vertices; --new would add it")
        labels = as_published(self.labels, parameters)
        differ = sum(ledger.vertices.get(vertex) != label for vertex, label in labels.items())
        return replace(ledger, vertices=ledger.vertices | labels), differ


class RemoveVertices(Change, frozen=True):
    """With their edges."""

    route = "vertices/remove"
    vertices: list[str]

    def apply(self, ledger: Ledger, parameters: Parameters) -> tuple[Ledger, int]:
        gone = ledger.vertices.keys() & self.vertices
        own = {edge for edge in ledger.edges if edge[0] in gone or edge[1] in gone}
        outer = {edge for edge in ledger.outer_edges() if edge[0] in gone}
        vertices = {one: label for one, label in ledger.vertices.items() if one not in gone}
        return replace(_without(ledger, own, outer)[0], vertices=vertices), len(gone)


class PublishLabel(Change, frozen=True):
    route = "labels/publish"
    label: str

    def apply(self, ledger: Ledger, parameters: Parameters) -> tuple[Ledger, int]:
        label = self.label.strip()
        check_name("label", label)
        if label.casefold() in map(str.casefold, parameters.labels):
            return ledger, 0
        if len(parameters.labels) >= MAX_PUBLISHED:
            raise UsageError(f"no label can be published once there are {MAX_PUBLISHED}")
        return replace(ledger, published=ledger.published | {label}), 1


def as_published(labels: Mapping[str, str], parameters: Parameters) -> dict[str, str]:
    """Each vertex's label as the federation spells it, whatever its case here."""
    spelled = {}
    for label in dict.fromkeys(labels.values()):
        alike = [known for known in parameters.labels if known.casefold() == label.casefold()]
        if label not in alike and len(alike) != 1:
            raise UsageError(
                f"{unknown('label', label, parameters.labels)}\nIt is not on the federation's "
                "--label-list. --label-map FILE translates our labels, and "
                "`fedkcore publish-label` adds one for everyone"
            )
        spelled[label] = label if label in alike else alike[0]
    return {vertex: spelled[label] for vertex, label in labels.items()}


def ours_first(ledger: Ledger, edge: Pair) -> Pair:
    a, b = edge
    if a in ledger.vertices:
        return a, b
    if b in ledger.vertices:
        return b, a
    raise UsageError(f"neither {a!r} nor {b!r} is one of our vertices")


def _sorted_out(
    ledger: Ledger, edges: Iterable[Pair], link: str | None
) -> list[tuple[str, str, bool]]:
    """Each as our vertex, the other, and whether that is ours too.

    An id that we have means our own vertex, except as the second of a single edge with a link.
    """
    if link is not None:
        ledger.link(link)
    pairs = [ours_first(ledger, edge) for edge in edges]
    all_far = link is not None and all(other in ledger.vertices for _, other in pairs)
    if all_far and len(pairs) > 1:
        # To take these for shared edges could show the neighbour a whole file of our own.
        raise UsageError(
            f"every edge joins two of our vertices, so the link {link!r} has no part in them. For "
            "our own edges, leave out --link. If the neighbour has vertices of the same ids, give "
            "the edges one by one"
        )
    return [(mine, other, other in ledger.vertices and not all_far) for mine, other in pairs]


def _owner(ledger: Ledger, owners: dict[str, set[str]], vertex: str) -> str:
    # Never a guess: the owner will be told of the edge. A one-vertex party bears its id.
    known = owners.get(vertex) or ledger.links.keys() & {vertex}
    if len(known) == 1:
        return next(iter(known))
    if known:
        raise UsageError(f"several neighbours have a vertex {vertex!r}. Name the link with --link")
    raise UsageError(
        f"{vertex!r} is neither our vertex nor a known neighbour's. Name its owner's link with "
        "--link (after `fedkcore link add`), or make it ours with `fedkcore label --new`"
    )


def _without(
    ledger: Ledger, own: set[Pair], outer: set[Pair], only: str | None = None
) -> tuple[Ledger, int]:
    removed = outer & ledger.open
    if own:
        ledger = replace(ledger, edges=ledger.edges - own)
    if removed:
        ledger = replace(ledger, open=ledger.open - removed)
    for name, link in ledger.links.items():
        if only in (None, name) and (here := outer & link.edges | outer & link.offered):
            link = replace(link, edges=link.edges - here, offered=link.offered - here)
            ledger, removed = ledger.with_link(name, link), removed | here
    return ledger, len(own) + len(removed)
