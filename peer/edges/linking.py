"""Changes to our links: those that an operator makes, and those that a neighbour's word does."""

from dataclasses import replace

import numpy as np
from msgspec import field

from fedkcore.peer.edges.changes import Change, Ends
from fedkcore.peer.home.cards import read_card
from fedkcore.peer.home.identity import fingerprint
from fedkcore.peer.store.ledger import Ledger, Neighbour
from fedkcore.protocol.data.edition import Lists
from fedkcore.protocol.data.keys import distinct, union
from fedkcore.protocol.data.patterns import Patterns, fitting_numbers, overlap
from fedkcore.protocol.errors import UsageError
from fedkcore.protocol.parameters import Pair, Parameters
from fedkcore.protocol.view import View


class AddLink(Change, frozen=True):
    """Accept a card. Of a neighbour that we have, take its address, patterns and further edges."""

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
    force: bool = False
    """Even if its patterns claim ids that we or another neighbour claim."""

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

    def check_claims(self, ledger: Ledger, ours: Patterns) -> None:
        """A neighbour is told which of our edges to the ids that it claims exist, if it guesses."""
        claims, name, edition = read_card(self.card).owns, self.link_name(ledger), ledger.edition
        if self.force or not claims or claims == edition.links.get(name, Lists()).owns:
            return
        rivals = {
            f"{other!r} claims": one.owns for other, one in edition.links.items() if other != name
        }
        clashes = [
            f"{pair[1]!r}, which overlaps {pair[0]!r}, and {who} that"
            for who, owns in {"we claim": ours, **rivals}.items()
            if (pair := overlap(owns, claims))
        ]
        numbers = np.flatnonzero(edition.ours.live & (not ours))
        for vertex in edition.ours.take(
            numbers[fitting_numbers(edition.ours, numbers, [claims])[0]][:1]
        ):
            clashes.append(f"ids like our own {vertex!r}")
        if clashes:
            raise UsageError(
                f"the card of {name!r} claims {clashes[0]}. That party could then test guesses "
                "about edges that are not its own. Ask it for narrower patterns or, if the ids "
                "really overlap, give --force"
            )

    def apply(self, ledger: Ledger, parameters: Parameters) -> tuple[Ledger, int]:
        if ledger.leaving:
            raise UsageError("we are leaving the federation, and take no link until that is done")
        card, name = read_card(self.card), self.link_name(ledger)
        old, known = ledger.edition, ledger.links.get(name)
        edition, edges = Ends.of(old, self.edges).as_outer(old)
        was = old.links.get(name, Lists(later=self.later))
        relay = was.relay if self.relay is None else self.relay
        lists = replace(was, listed=union(was.listed, distinct(edges)), relay=relay, owns=card.owns)
        certificate = card.certificate if self.replace or not known else known.certificate
        new = replace(ledger, edition=replace(edition, fold_ids=old.fold_ids or self.fold_ids))
        new = new.with_link(name, lists, Neighbour(certificate, self.address or card.address))
        same = (
            known and ledger.terms(name) == new.terms(name) and len(lists.listed) == len(was.listed)
        )
        return new, int(not same or new.edition.fold_ids != old.fold_ids)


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
        joined = ledger.edition.joined
        new = replace(ledger.only_links(joined), leaving=bool(joined))
        same = (new.leaving, len(joined)) == (ledger.leaving, len(ledger.links))
        return new, 0 if same else len(ledger.links)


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
    views: frozenset[View] = frozenset()

    def apply(self, ledger: Ledger, parameters: Parameters) -> tuple[Ledger, int]:
        old, link = ledger, ledger.links.get(self.link or "")
        if self.link is not None and (link is None or link.certificate != self.proved):
            return ledger, 0
        if not self.published <= ledger.edition.published:
            ledger = ledger.with_data(published=ledger.edition.published | self.published)
        if not self.views <= ledger.views:
            ledger = replace(ledger, views=ledger.views | self.views)
        if self.link is not None and link is not None:
            lists = ledger.link(self.link)
            if self.parting:
                ledger = _without(ledger, self.link)
            elif lists.later or self.certificate not in (None, link.certificate):
                link = Neighbour(self.certificate or link.certificate, link.address)
                ledger = ledger.with_link(self.link, replace(lists, later=False), link)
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
    others = [other for other in ledger.links if other != name]
    return replace(ledger.only_links(others), leaving=ledger.leaving and bool(others))
