"""What an operator can change, as the bodies of API requests.

`apply` returns the next ledger and how many things differ. It changes all or, raising UsageError,
nothing. A running party and the command line on a stopped one both come through here.
"""

from collections import defaultdict
from typing import ClassVar

import msgspec
from msgspec.structs import replace

from fedkcore.peer.home.cards import read_card
from fedkcore.peer.home.identity import fingerprint
from fedkcore.peer.home.ledger import Ledger, Neighbour, inner
from fedkcore.protocol.errors import UsageError
from fedkcore.protocol.parameters import Pair


class _Body(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    route: ClassVar[str]


class AddEdges(_Body, frozen=True):
    route = "edges/add"
    edges: list[Pair]
    link: str | None = None
    """Who owns the far ends that we have not met before."""

    def apply(self, ledger: Ledger) -> tuple[Ledger, int]:
        if self.link is not None:
            ledger.link(self.link)
        owners = ledger.owners()
        groups: defaultdict[str | None, set[Pair]] = defaultdict(set)
        for edge in self.edges:
            mine, other = _ours_first(ledger, edge)
            if other in ledger.vertices:
                groups[None].add(inner(mine, other))
            else:
                groups[self._owner(ledger, owners, other)].add((mine, other))
        # A batch may mix inner edges with shared ones, but the link must have been named for some.
        if self.link is not None and list(groups) == [None]:
            a, b = self.edges[0]
            raise UsageError(
                f"{a!r} and {b!r} are both our vertices, so the link {self.link!r} has no part in "
                "that edge. For an edge of our own, leave out --link. If the neighbour has a "
                "vertex of the same id, one of the two needs another id"
            )
        return _toggle(ledger, {key: new - _held(ledger, key) for key, new in groups.items()})

    def _owner(self, ledger: Ledger, owners: dict[str, str], vertex: str) -> str:
        if self.link is not None:
            return self.link
        # Never a guess: the owner will be told of the edge. A one-vertex party bears its id.
        if vertex in owners or vertex in ledger.links:
            return owners.get(vertex, vertex)
        raise UsageError(
            f"{vertex!r} is neither our vertex nor a known neighbour's. Name its owner's link with "
            "--link (after `fedkcore link add`), or make it ours with `fedkcore label --new`"
        )


class RemoveEdges(_Body, frozen=True):
    route = "edges/remove"
    edges: list[Pair]

    def apply(self, ledger: Ledger) -> tuple[Ledger, int]:
        owners = ledger.owners()
        groups: defaultdict[str | None, set[Pair]] = defaultdict(set)
        for edge in self.edges:
            mine, other = _ours_first(ledger, edge)
            if other in ledger.vertices:
                groups[None].add(inner(mine, other))
            elif other in owners:
                groups[owners[other]].add((mine, other))
        return _toggle(ledger, {key: old & _held(ledger, key) for key, old in groups.items()})


class SetLabels(_Body, frozen=True):
    route = "labels/set"
    labels: dict[str, str]
    new: bool = False
    """Allow vertices that we do not have yet. Otherwise a slip of the pen would be counted."""

    def apply(self, ledger: Ledger) -> tuple[Ledger, int]:
        for vertex in self.labels:
            if not self.new and vertex not in ledger.vertices:
                raise UsageError(f"{vertex!r} is not one of our vertices; --new would add it")
        differ = sum(ledger.vertices.get(vertex) != label for vertex, label in self.labels.items())
        return replace(ledger, vertices={**ledger.vertices, **self.labels}), differ


class AddLink(_Body, frozen=True):
    """Accept a card. For a neighbour that we have, take its new address and any further edges."""

    route = "links/add"
    card: str
    name: str | None = None
    address: str | None = None
    edges: list[Pair] = []

    def link_name(self, ledger: Ledger) -> str:
        card = read_card(self.card)
        key = fingerprint(card.certificate)
        for name, link in ledger.links.items():
            if fingerprint(link.certificate) == key:
                if self.name not in (None, name):
                    raise UsageError(f"that party is already linked, as {name!r}")
                return name
        name = card.name if self.name is None else self.name
        if name in ledger.links:
            raise UsageError(
                f"the link {name!r} has a different key. Choose another --name, or, if that party "
                "really has a new identity, remove the old link first"
            )
        return name

    def apply(self, ledger: Ledger) -> tuple[Ledger, int]:
        card, name = read_card(self.card), self.link_name(ledger)
        old = ledger.links.get(name)
        edges = frozenset(_ours_first(ledger, edge) for edge in self.edges)
        address = self.address or card.address
        if old is None:
            link = Neighbour(card.certificate, address, edges)
        else:
            changed = old.changed | (edges - old.edges)
            link = replace(old, address=address, edges=old.edges | edges, changed=changed)
        return ledger.with_link(name, link), int(link != old)


class RemoveLink(_Body, frozen=True):
    route = "links/remove"
    name: str
    force: bool = False
    """Do it even if the federation may fall in two."""

    def apply(self, ledger: Ledger) -> tuple[Ledger, int]:
        ledger.link(self.name)
        links = {name: link for name, link in ledger.links.items() if name != self.name}
        return replace(ledger, links=links), 1


Change = AddEdges | RemoveEdges | SetLabels | AddLink | RemoveLink


def unsafe_removal(name: str, obstacle: str) -> UsageError:
    return UsageError(
        f"cannot check that {name!r} can be reached by another way, because {obstacle}. If it "
        "cannot, later counts will leave out its part of the federation. --force removes the link "
        "all the same"
    )


def _ours_first(ledger: Ledger, edge: Pair) -> Pair:
    a, b = edge
    if a in ledger.vertices:
        return a, b
    if b in ledger.vertices:
        return b, a
    raise UsageError(f"neither {a!r} nor {b!r} is one of our vertices")


def _held(ledger: Ledger, link: str | None) -> frozenset[Pair]:
    return ledger.edges if link is None else ledger.links[link].edges


def _toggle(ledger: Ledger, groups: dict[str | None, set[Pair]]) -> tuple[Ledger, int]:
    for name, edges in groups.items():
        if name is None:
            ledger = replace(ledger, edges=ledger.edges ^ edges)
        else:
            link = ledger.links[name]
            link = replace(link, edges=link.edges ^ edges, changed=link.changed | edges)
            ledger = ledger.with_link(name, link)
    return ledger, sum(map(len, groups.values()))
