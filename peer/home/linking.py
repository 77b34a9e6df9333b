"""Changes to our links: those that an operator makes, and those that a neighbour's word does."""

from msgspec import field
from msgspec.structs import replace

from fedkcore.peer.home.cards import read_card
from fedkcore.peer.home.changes import Change, ours_first
from fedkcore.peer.home.identity import fingerprint
from fedkcore.peer.home.ledger import Ledger, Neighbour
from fedkcore.protocol.errors import UsageError
from fedkcore.protocol.parameters import Pair, Parameters


class AddLink(Change, frozen=True):
    """Accept a card. For a neighbour that we have, take its new address and any further edges."""

    route = "links/add"
    card: str
    name: str | None = None
    address: str | None = None
    edges: list[Pair] = field(default_factory=list)
    relay: bool | None = None
    """Do not match our open edges with it. None leaves a link that we have as it is."""
    later: bool = False
    """A new link holds no query until it has first been up."""
    replace: bool = False
    """The link of that name takes this card's key in place of its own."""
    fold_ids: bool = False
    """From now on, match edges with folded ids."""

    def link_name(self, ledger: Ledger) -> str:
        card = read_card(self.card)
        key = fingerprint(card.certificate)
        for name, link in ledger.links.items():
            if fingerprint(link.certificate) == key:
                if self.name not in (None, name):
                    raise UsageError(f"that party is already linked, as {name!r}")
                return name
        name = card.name if self.name is None else self.name
        if self.replace:
            ledger.link(name)
        elif name in ledger.links:
            raise UsageError(
                f"the link {name!r} has a different key. Choose another --name, or, if that party "
                "really has this key now, give --replace"
            )
        return name

    def apply(self, ledger: Ledger, parameters: Parameters) -> tuple[Ledger, int]:
        if ledger.leaving:
            raise UsageError("we are leaving the federation, and take no link until that is done")
        card, name = read_card(self.card), self.link_name(ledger)
        old = ledger.links.get(name)
        link = old or Neighbour(card.certificate, later=self.later)
        link = replace(
            link,
            certificate=card.certificate if self.replace else link.certificate,
            address=self.address or card.address,
            edges=link.edges | {ours_first(ledger, edge) for edge in self.edges},
            relay=link.relay if self.relay is None else self.relay,
        )
        new = replace(ledger.with_link(name, link), fold_ids=ledger.fold_ids or self.fold_ids)
        return new, int(link != old or new.fold_ids != ledger.fold_ids)


class RemoveLink(Change, frozen=True):
    route = "links/remove"
    name: str
    force: bool = False
    """Do it even if the federation may fall in two."""

    def apply(self, ledger: Ledger, parameters: Parameters) -> tuple[Ledger, int]:
        ledger.link(self.name)
        return _without(ledger, self.name), 1


class Leave(Change, frozen=True):
    route = "leave"
    force: bool = False

    def apply(self, ledger: Ledger, parameters: Parameters) -> tuple[Ledger, int]:
        links = {name: link for name, link in ledger.links.items() if not link.later}
        new = replace(ledger, links=links, leaving=bool(links))
        return new, len(ledger.links) if new != ledger else 0


class Heard(Change, frozen=True):
    """What a handshake or the search has told us. No operator can send it."""

    route = "heard"
    published: frozenset[str] = frozenset()
    link: str | None = None
    """It has been up."""
    proved: bytes | None = None
    """The certificate of whoever spoke on that link. Its word counts only while it is pinned."""
    certificate: bytes | None = None
    """Its neighbour's new one, signed by the old."""
    parting: bool = False
    """One of the two leaves, and the other knows."""

    def apply(self, ledger: Ledger, parameters: Parameters) -> tuple[Ledger, int]:
        old, link = ledger, ledger.links.get(self.link or "")
        if self.link is not None and (link is None or link.certificate != self.proved):
            return ledger, 0
        if not self.published <= ledger.published:
            ledger = replace(ledger, published=ledger.published | self.published)
        if self.link is not None and link is not None:
            if self.parting:
                ledger = _without(ledger, self.link)
            elif link.later or self.certificate not in (None, link.certificate):
                link = replace(link, later=False, certificate=self.certificate or link.certificate)
                ledger = ledger.with_link(self.link, link)
        return ledger, int(ledger is not old)


def unsafe_removal(name: str, obstacle: str) -> UsageError:
    return UsageError(
        f"cannot check that {name!r} can be reached by another way, because {obstacle}. If it "
        "cannot, later counts will leave out its part of the federation. --force removes the link "
        "all the same"
    )


def unsafe_departure(obstacle: str) -> UsageError:
    return UsageError(
        f"cannot check that the others stay joined without us, because {obstacle}. If they do not, "
        "their counts will leave out whole parties. --force leaves all the same"
    )


def _without(ledger: Ledger, name: str) -> Ledger:
    links = {other: link for other, link in ledger.links.items() if other != name}
    return replace(ledger, links=links, leaving=ledger.leaving and bool(links))
