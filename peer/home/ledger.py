"""This party's vertices, edges and neighbours. store.py keeps them on disk."""

from collections import defaultdict
from collections.abc import Iterable, Mapping

import msgspec
from msgspec.structs import replace

from fedkcore.peer.addresses import parse_destination
from fedkcore.peer.limits import MAX_MATCHED_EDGES
from fedkcore.protocol.errors import UsageError, unknown
from fedkcore.protocol.parameters import Holdings, Pair, Parameters, check_name


class Neighbour(msgspec.Struct, frozen=True, forbid_unknown_fields=True, omit_defaults=True):
    """Edges are (our vertex, theirs)."""

    certificate: bytes
    address: str | None = None
    edges: frozenset[Pair] = frozenset()
    """Listed for this neighbour alone. It learns only those that it lists too."""
    offered: frozenset[Pair] = frozenset()
    """Added with `edge add`, which tells the neighbour."""
    relay: bool = False
    """Our open edges are not matched with its."""
    later: bool = False
    """It has never been up, and holds no query until it has."""


class Ledger(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    """Never changed in place, so a handshake or a thread may keep one while the next is made."""

    vertices: dict[str, str]
    """Each own vertex and its label."""
    edges: frozenset[Pair] = frozenset()
    """Between own vertices, the lesser id first."""
    links: dict[str, Neighbour] = {}
    open: frozenset[Pair] = frozenset()
    """From our vertex to one whose owner we do not know."""
    fold_ids: bool = False
    as_of: str | None = None
    published: frozenset[str] = frozenset()
    """Labels added to the federation since it was founded."""
    leaving: bool = False
    """Each link lasts only until its neighbour has been told."""

    @classmethod
    def of(cls, holdings: Holdings, contacts: dict[str, Neighbour]) -> "Ledger":
        links = {
            name: replace(contacts[name], edges=frozenset(edges))
            for name, edges in holdings.links.items()
        }
        return cls(dict(holdings.labels), frozenset(inner(*e) for e in holdings.inner_edges), links)

    def link(self, name: str) -> Neighbour:
        if name in self.links:
            return self.links[name]
        if not self.links:
            raise UsageError(f"there is no link {name!r}, nor any other; see `fedkcore link add`")
        raise unknown("link", name, self.links)

    def with_link(self, name: str, link: Neighbour) -> "Ledger":
        return replace(self, links={**self.links, name: link})

    def owners(self) -> dict[str, set[str]]:
        """The links behind which we were told that a vertex of this id lies."""
        owners = defaultdict(set)
        for name, link in self.links.items():
            for _, theirs in link.edges | link.offered:
                owners[theirs].add(name)
        return owners

    def outer_edges(self) -> frozenset[Pair]:
        return self.open.union(*(link.edges | link.offered for link in self.links.values()))

    def check(
        self,
        parameters: Parameters,
        checked: "Ledger | None" = None,
        changed: Mapping[str, str | None] | None = None,
    ) -> None:
        """Raise UsageError unless a party can start from this. Nothing else is ever stored.

        What this shares with a ledger that was `checked` is not looked at again. `changed` has the
        vertices that differ from that one's, with None for those that have gone.
        """
        for name in self.published:
            check_name("label", name)
        if self.as_of is not None:
            check_name("name for the data (--as-of)", self.as_of)
        if checked is None or changed is None or None in changed.values():
            checked, changed = Ledger({}), self.vertices
        old, parameters = checked, parameters.with_labels(self.published)
        for vertex, label in changed.items():
            check_name("vertex id", vertex)
            if label not in parameters.label_index:
                problem = unknown("label", str(label), parameters.labels)
                raise UsageError(f"vertex {vertex!r}: {problem}")
        for a, b in () if self.edges is old.edges else self.edges:
            if a == b:
                raise UsageError(f"an edge cannot join {a!r} to itself")
            if a not in self.vertices or b not in self.vertices or a > b:
                raise UsageError(f"the edge {(a, b)!r} must join two of our vertices, lesser first")
        if self.open is not old.open:
            self._check_outer("an open edge", self.open)
        if len({link.certificate for link in self.links.values()}) < len(self.links):
            raise UsageError("two links have the same certificate")
        for name, link in self.links.items():
            if link is not old.links.get(name):
                check_name("link name", name)
                if link.address is not None:
                    parse_destination(link.address)
                self._check_outer(f"link {name!r}", link.edges | link.offered)
        most = max((len(link.edges) for link in self.links.values()), default=0)
        if len(self.open) + most > MAX_MATCHED_EDGES:
            raise UsageError(f"at most {MAX_MATCHED_EDGES:,} edges can be matched on one link")

    def _check_outer(self, where: str, edges: Iterable[Pair]) -> None:
        for mine, theirs in edges:
            check_name("vertex id", theirs)
            if mine not in self.vertices:
                raise UsageError(f"{where}: {mine!r} is not one of our vertices")


def inner(a: str, b: str) -> Pair:
    return (a, b) if a < b else (b, a)
