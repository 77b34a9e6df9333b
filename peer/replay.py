"""Bringing a running party from one stored ledger to the next."""

from fedkcore.peer.home.ledger import Ledger
from fedkcore.protocol.party import Party


def replay(party: Party, old: Ledger, new: Ledger, now: float) -> None:
    """All in one turn, so that no query sees half of a batch."""
    for name in old.links.keys() - new.links.keys():
        party.remove_link(name, now)
    for name in new.links.keys() - old.links.keys():
        party.add_link(name, now)
    if new.vertices is not old.vertices:
        for vertex, label in new.vertices.items():
            if vertex not in old.vertices:
                party.add_vertex(vertex, label, now)
            elif label != old.vertices[vertex]:
                party.set_label(vertex, label, now)
    groups = [(None, old.edges, new.edges)] + [
        (name, old.links[name].edges if name in old.links else frozenset(), link.edges)
        for name, link in new.links.items()
    ]
    for link, before, after in groups:
        if before is not after:
            for mine, other in sorted(before - after):
                party.remove_edge(mine, other, now)
            for mine, other in sorted(after - before):
                party.add_edge(mine, other, link, now)
