"""What an operator can change in our part of the graph, as the bodies of API requests.

`apply` returns the next ledger and how many things differ. It changes all or, raising UsageError,
nothing. A running party and the command line on a stopped one both come through here.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Annotated, ClassVar, NamedTuple

import msgspec
import numpy as np

from fedkcore.peer.edges.export import named
from fedkcore.peer.limits import MAX_PUBLISHED
from fedkcore.peer.store.ledger import Ledger
from fedkcore.protocol.data.edition import NO_LABEL, Edition
from fedkcore.protocol.data.keys import (
    Array,
    Keys,
    among,
    common,
    distinct,
    first,
    minus,
    pack,
    pack_inner,
    second,
    union,
)
from fedkcore.protocol.data.numbering import coded, with_vertices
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


class Ends(NamedTuple):
    """Edges that an operator gave either way round."""

    mine: Array
    others: list[str]
    also_ours: Array
    """The number of each of the others, if we have that id too, or -1."""

    @classmethod
    def of(cls, edition: Edition, edges: Sequence[Pair]) -> "Ends":
        numbers = edition.ours.find(end for edge in edges for end in edge).reshape(-1, 2)
        for place in np.flatnonzero(numbers.max(axis=1, initial=-1) < 0)[:1]:
            a, b = edges[place]
            raise UsageError(f"neither {a!r} nor {b!r} is one of our vertices")
        turned = numbers[:, 0] < 0
        others = [a if turn else b for (a, b), turn in zip(edges, turned.tolist(), strict=True)]
        numbers[turned] = numbers[turned, ::-1]
        return cls(numbers[:, 0], others, numbers[:, 1])

    def as_outer(self, edition: Edition) -> tuple[Edition, Keys]:
        """With a number for each far end, and the key of each edge. Unused ones go again."""
        ids, places = coded(self.others)
        far, numbers = edition.far.including(named(ids))
        return replace(edition, far=far), pack(self.mine, numbers[places])


class AddEdges(Change, frozen=True):
    route = "edges/add"
    edges: list[Pair]
    link: str | None = None
    """Who owns the far ends that we have not met before."""

    def apply(self, ledger: Ledger, parameters: Parameters) -> tuple[Ledger, int]:
        ends, is_inner = _sorted_out(ledger, self.edges, self.link)
        for place in np.flatnonzero(is_inner & (ends.mine == ends.also_ours))[:1]:
            raise UsageError(f"an edge cannot join {ends.others[place]!r} to itself")
        edition, keys = ends.as_outer(ledger.edition)
        new = minus(distinct(pack_inner(ends.mine, ends.also_ours)[is_inner]), edition.inner)
        edition, added = replace(edition, inner=union(edition.inner, new)), len(new)
        groups: defaultdict[str, list[int]] = defaultdict(list)
        far = second(keys)
        owners = {} if self.link else _owners(edition, far[~is_inner])
        for place in np.flatnonzero(~is_inner).tolist():
            known = owners.get(int(far[place]), set())
            groups[self.link or _owner(ledger, known, ends.others[place])].append(place)
        for name, places in groups.items():
            lists = edition.links[name]
            new = minus(minus(distinct(keys[places]), lists.listed), lists.offered)
            edition = edition.with_link(name, replace(lists, offered=union(lists.offered, new)))
            added += len(new)
        return replace(ledger, edition=edition), added


class RemoveEdges(Change, frozen=True):
    route = "edges/remove"
    edges: list[Pair]
    link: str | None = None
    """Needed only for a far end whose id another party or we have too."""

    def apply(self, ledger: Ledger, parameters: Parameters) -> tuple[Ledger, int]:
        edition, (ends, is_inner) = ledger.edition, _sorted_out(ledger, self.edges, self.link)
        own = pack_inner(ends.mine, ends.also_ours)
        is_inner = is_inner & among(own, edition.inner)
        outer = pack(ends.mine, edition.far.find(ends.others))[~is_inner]
        return _without(ledger, distinct(own[is_inner]), distinct(outer), self.link)


class SetLabels(Change, frozen=True):
    route = "labels/set"
    labels: dict[str, str]
    new: bool = False
    """Allow vertices that we do not have yet. Otherwise a slip of the pen would be counted."""

    def apply(self, ledger: Ledger, parameters: Parameters) -> tuple[Ledger, int]:
        old, ids, (names, codes) = ledger.edition, list(self.labels), coded(self.labels.values())
        new, numbers = with_vertices(old, named(ids), as_published(names, parameters), codes, False)
        before = np.append(old.labels, np.full(len(new.labels) - len(old.labels), NO_LABEL))[
            numbers
        ]
        for place in () if self.new else np.flatnonzero(before == NO_LABEL)[:1]:
            raise UsageError(f"{ids[place]!r} is not one of our vertices; --new would add it")
        return replace(ledger, edition=new), int(np.count_nonzero(before != new.labels[numbers]))


class RemoveVertices(Change, frozen=True):
    """With their edges."""

    route = "vertices/remove"
    vertices: list[str]

    def apply(self, ledger: Ledger, parameters: Parameters) -> tuple[Ledger, int]:
        edition = ledger.edition
        numbers = edition.ours.find(self.vertices)
        numbers, labels = distinct(numbers[numbers >= 0]), edition.labels.copy()
        labels[numbers] = NO_LABEL
        gone, inner, outer = labels == NO_LABEL, edition.inner, edition.outer()
        own = inner[gone[first(inner)] | gone[second(inner)]]
        ledger = _without(ledger, own, outer[gone[first(outer)]])[0]
        return ledger.with_data(ours=edition.ours.without(numbers), labels=labels), len(numbers)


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
        return ledger.with_data(published=ledger.edition.published | {label}), 1


def as_published(labels: Iterable[str], parameters: Parameters) -> list[str]:
    """Each as the federation spells it, whatever its case here."""
    spelled = []
    for label in labels:
        alike = [known for known in parameters.labels if known.casefold() == label.casefold()]
        if label not in alike and len(alike) != 1:
            raise UsageError(
                f"{unknown('label', label, parameters.labels)}\nIt is not on the federation's "
                "--label-list. --label-map FILE translates our labels, and "
                "`fedkcore publish-label` adds one for everyone"
            )
        spelled.append(label if label in alike else alike[0])
    return spelled


def _sorted_out(ledger: Ledger, edges: Sequence[Pair], link: str | None) -> tuple[Ends, Array]:
    """And whether each is an inner one.

    An id that we have means our own vertex, except as the second of a single edge with a link.
    """
    if link is not None:
        ledger.link(link)
    ends = Ends.of(ledger.edition, edges)
    all_far = link is not None and bool((ends.also_ours >= 0).all())
    if all_far and len(edges) > 1:
        # To take these for shared edges could show the neighbour a whole file of our own.
        raise UsageError(
            f"every edge joins two of our vertices, so the link {link!r} has no part in them. For "
            "our own edges, leave out --link. If the neighbour has vertices of the same ids, give "
            "the edges one by one"
        )
    return ends, (ends.also_ours >= 0) & (not all_far)


def _owners(edition: Edition, far: Array) -> dict[int, set[str]]:
    """The links behind which we were told that each of these far vertices lies."""
    owners = defaultdict(set)
    for name, lists in edition.links.items():
        for vertex in far[
            among(far, distinct(second(union(lists.listed, lists.offered))))
        ].tolist():
            owners[vertex].add(name)
    return owners


def _owner(ledger: Ledger, known: set[str], vertex: str) -> str:
    # Never a guess: the owner will be told of the edge. A one-vertex party bears its id.
    known = known or ledger.links.keys() & {vertex}
    if len(known) == 1:
        return next(iter(known))
    if known:
        raise UsageError(f"several neighbours have a vertex {vertex!r}. Name the link with --link")
    raise UsageError(
        f"{vertex!r} is neither our vertex nor a known neighbour's. Name its owner's link with "
        "--link (after `fedkcore link add`), or make it ours with `fedkcore label --new`"
    )


def _without(ledger: Ledger, own: Keys, outer: Keys, only: str | None = None) -> tuple[Ledger, int]:
    edition = ledger.edition
    removed = common(outer, edition.open)
    edition = replace(edition, inner=minus(edition.inner, own), open=minus(edition.open, removed))
    for name, lists in edition.links.items():
        here = union(common(outer, lists.listed), common(outer, lists.offered))
        if only in (None, name) and len(here):
            left = replace(
                lists, listed=minus(lists.listed, here), offered=minus(lists.offered, here)
            )
            edition, removed = edition.with_link(name, left), union(removed, here)
    return replace(ledger, edition=edition), len(own) + len(removed)
