"""The exchange of keys for the cancelling masks of one tally.

Every parent seats itself and its children in a ring, so the keys do not show a child whether its
parent is the root, though timing does. A party has up to two seats: in its parent's ring and in
its own.
"""

from fedkcore.crypto.masks import Mask
from fedkcore.protocol.errors import ProtocolError
from fedkcore.protocol.graph.link import Link
from fedkcore.protocol.suite import Seat, Suite
from fedkcore.protocol.tree.tree import Tree
from fedkcore.protocol.wire.messages import RingKeys


def ring_neighbours(ring: list[tuple[bytes, bytes]]) -> list[tuple[bytes, bytes]]:
    """Given each seat's keys for its predecessor and successor: the keys of those two for it."""
    return [(ring[place - 1][1], ring[(place + 1) % len(ring)][0]) for place in range(len(ring))]


class Rings:
    def __init__(self, tree: Tree, suite: Suite, modulus: int) -> None:
        self._tree = tree
        self._modulus = modulus
        self.masks: list[Mask] = []
        self._above = suite.seat() if tree.parent else None
        self._own = suite.seat() if tree.children else None
        self._keys: dict[Link, RingKeys] = {}
        if self._above:
            tree.send_up(self._keys_of(self._above))

    @property
    def complete(self) -> bool:
        return self._above is None and self._own is None

    def on_keys(self, link: Link, keys: RingKeys) -> None:
        if link is self._tree.parent and self._above:
            self.masks.append(self._above.mask(keys.predecessor, keys.successor, self._modulus))
            self._above = None
        elif link in self._tree.children and self._own and link not in self._keys:
            self._own.check(keys.predecessor)
            self._own.check(keys.successor)
            self._keys[link] = keys
            if len(self._keys) == len(self._tree.children):
                self._close_ring(self._own)
                self._own = None
        else:
            raise ProtocolError("sent ring keys out of turn")

    def _close_ring(self, own: Seat) -> None:
        ring = [self._keys_of(own), *self._keys.values()]
        ours, *theirs = ring_neighbours([(keys.predecessor, keys.successor) for keys in ring])
        for child, beside in zip(self._keys, theirs, strict=True):
            child.send(RingKeys(self._tree.id, *beside))
        self.masks.append(own.mask(*ours, self._modulus))

    def _keys_of(self, seat: Seat) -> RingKeys:
        return RingKeys(self._tree.id, seat.for_predecessor, seat.for_successor)
