"""Bringing a running party from one stored ledger to the next."""

from collections.abc import Collection
from typing import NamedTuple

from fedkcore.peer.home.delta import Delta, difference
from fedkcore.peer.home.ledger import Ledger
from fedkcore.peer.home.listing import Listed, matches_as_organisation
from fedkcore.protocol.parameters import Holdings
from fedkcore.protocol.party import Party


class Books(NamedTuple):
    """What is on disk, and what the party has been told."""

    ledger: Ledger
    listed: Listed

    def with_ledger(self, ledger: Ledger) -> "Books":
        same = self.listed.is_of(ledger)
        return Books(ledger, self.listed if same else Listed(ledger, self.listed.matched))

    def joined(self) -> list[str]:
        """The links that queries wait for."""
        return [name for name, link in self.ledger.links.items() if not link.later]

    def holdings(self) -> Holdings:
        ledger = self.ledger
        shared = {name: sorted(self.listed.shared(name)) for name in self.joined()}
        return Holdings(ledger.vertices, list(ledger.edges), shared, ledger.published)


def to_match_again(old: Ledger, new: Ledger, delta: Delta, also_losses: bool) -> list[str]:
    """The links on which our edges to match have grown or, with `also_losses`, changed at all."""
    names = []
    for name in old.links.keys() & new.links.keys():
        was, link = old.links[name], new.links[name]
        added, removed = difference(was.edges, link.edges)
        if not link.relay:
            added, removed = added or delta.open_added, removed or delta.open_removed
        terms = (was.relay, old.fold_ids) != (link.relay, new.fold_ids)
        terms |= matches_as_organisation(old, name) != matches_as_organisation(new, name)
        if added or terms or (removed and also_losses):
            names.append(name)
    return names


def replay(
    party: Party, old: Books, new: Books, delta: Delta, paused: Collection[str], now: float
) -> None:
    """All in one turn, so that no query sees half of a batch. The `paused` links are down."""
    before, after = set(old.joined()), set(new.joined())
    for name in before - after:
        party.remove_link(name, now)
    for name in after - before:
        party.add_link(name, now)
    party.publish(new.ledger.published, now)
    for vertex, label in delta.vertices.items():
        if label is not None:
            known = vertex in old.ledger.vertices
            (party.set_label if known else party.add_vertex)(vertex, label, now)
    if new.listed is not old.listed:
        party.set_listing(new.listed, now)
    for mine, other in delta.edges_removed:
        party.remove_edge(mine, other, None, now)
    for mine, other in delta.edges_added:
        party.add_edge(mine, other, None, now)
    for name in before & after:
        if name in paused:
            party.share(name, new.listed.shared(name), now)
        else:
            _replay_link(party, name, old, new, delta, now)
    for vertex, label in delta.vertices.items():
        if label is None:
            party.remove_vertex(vertex, now)


def _replay_link(party: Party, name: str, old: Books, new: Books, delta: Delta, now: float) -> None:
    was, link = old.ledger.links[name], new.ledger.links[name]
    offered, withdrawn = difference(was.offered, link.offered)
    _, unlisted = difference(was.edges, link.edges)
    gone = {
        old.listed.spelled(name, pair)
        for pair in (*withdrawn, *unlisted, *delta.open_removed)
        if pair not in link.offered and not new.listed.lists((*pair, name))
    }
    if gone and new.listed.is_folded(name):
        gone -= new.listed.shared(name)  # We may still list the edge in another spelling.
    for pair in sorted(gone):
        party.remove_edge(*pair, name, now)
    for pair in offered:
        party.add_edge(*new.listed.spelled(name, pair), name, now)
