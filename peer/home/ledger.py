"""graph.json: this party's vertices, edges and neighbours, in one file that changes as a whole."""

from pathlib import Path

import msgspec

from fedkcore.peer.addresses import parse_destination
from fedkcore.peer.home.files import check_format
from fedkcore.protocol.errors import UsageError, unknown
from fedkcore.protocol.parameters import Holdings, Pair, Parameters, check_name

FORMAT = 1


class Neighbour(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    certificate: bytes
    address: str | None = None
    edges: frozenset[Pair] = frozenset()
    """Each as (our vertex, theirs)."""
    changed: frozenset[Pair] = frozenset()
    """Edges that we have added or removed, and on which the two of us may not agree yet."""


class Ledger(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    """Never changed in place, so a handshake or a thread may keep one while the next is made."""

    vertices: dict[str, str]
    """Each own vertex and its label."""
    edges: frozenset[Pair] = frozenset()
    """Between own vertices, the lesser id first."""
    links: dict[str, Neighbour] = {}

    @classmethod
    def of(cls, holdings: Holdings, contacts: dict[str, Neighbour]) -> "Ledger":
        links = {
            name: msgspec.structs.replace(contacts[name], edges=frozenset(edges))
            for name, edges in holdings.links.items()
        }
        return cls(dict(holdings.labels), frozenset(inner(*e) for e in holdings.inner_edges), links)

    def holdings(self) -> Holdings:
        shared = {name: sorted(link.edges) for name, link in self.links.items()}
        return Holdings(self.vertices, sorted(self.edges), shared)

    def link(self, name: str) -> Neighbour:
        if name in self.links:
            return self.links[name]
        if not self.links:
            raise UsageError(f"there is no link {name!r}, nor any other; see `fedkcore link add`")
        raise unknown("link", name, self.links)

    def with_link(self, name: str, link: Neighbour) -> "Ledger":
        return msgspec.structs.replace(self, links={**self.links, name: link})

    def owners(self) -> dict[str, str]:
        """The link behind which each known vertex of another party lies."""
        return {theirs: name for name, link in self.links.items() for _, theirs in link.edges}

    def check(self, parameters: Parameters) -> None:
        """Raise UsageError unless a party can start from this. Nothing else is ever stored."""
        for vertex, label in self.vertices.items():
            check_name("vertex id", vertex)
            if label not in parameters.label_index:
                raise UsageError(f"vertex {vertex!r}: {unknown('label', label, parameters.labels)}")
        for a, b in self.edges:
            if a == b:
                raise UsageError(f"an edge cannot join {a!r} to itself")
            if a not in self.vertices or b not in self.vertices or a > b:
                raise UsageError(f"the edge {(a, b)!r} must join two of our vertices, lesser first")
        if len({link.certificate for link in self.links.values()}) < len(self.links):
            raise UsageError("two links have the same certificate")
        owners = self.owners()
        for name, link in self.links.items():
            check_name("link name", name)
            if link.address is not None:
                parse_destination(link.address)
            for mine, theirs in link.edges:
                check_name("vertex id", theirs)
                if mine not in self.vertices:
                    raise UsageError(f"link {name!r}: {mine!r} is not one of our vertices")
                if theirs in self.vertices:
                    raise UsageError(f"{theirs!r} cannot belong both to us and to {name!r}")
                if owners[theirs] != name:
                    raise UsageError(
                        f"{theirs!r} cannot belong both to {name!r} and to {owners[theirs]!r}"
                    )


def inner(a: str, b: str) -> Pair:
    return (a, b) if a < b else (b, a)


def read_ledger(path: Path, parameters: Parameters) -> Ledger:
    try:
        fields = msgspec.json.decode(path.read_bytes(), type=dict[str, object])
        check_format(path, fields.pop("format", None), FORMAT)
        ledger = msgspec.convert(fields, Ledger)
    except (msgspec.DecodeError, UnicodeError) as error:
        raise UsageError(f"{path} is damaged: {error}") from None
    try:
        ledger.check(parameters)
    except UsageError as error:
        raise UsageError(f"{path}: {error}") from None
    return ledger


def ledger_bytes(ledger: Ledger) -> bytes:
    fields = {"format": FORMAT, **msgspec.structs.asdict(ledger)}
    return msgspec.json.encode(fields, order="deterministic") + b"\n"
