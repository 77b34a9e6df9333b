"""Our part of a quiet moment. Tallies count this, so later changes cannot mix into them."""

import hmac
from collections import Counter
from hashlib import sha256
from typing import NamedTuple

from fedkcore.protocol.data.cores import ByVertex
from fedkcore.protocol.data.keys import Keys
from fedkcore.protocol.data.shared import Shared
from fedkcore.protocol.graph.link import Link
from fedkcore.protocol.history import Mark
from fedkcore.protocol.matching.listing import Listing
from fedkcore.protocol.parameters import Parameters
from fedkcore.protocol.piece import Piece
from fedkcore.protocol.tally.layout import Layout, Standing
from fedkcore.protocol.wire.messages import StartTally

_SALT_BITS = 12


class Snapshot(NamedTuple):
    cores: ByVertex
    parameters: Parameters
    listing: Listing
    mark: Mark
    inner: Keys
    shared: dict[Link, Shared]

    @classmethod
    def of(cls, piece: Piece, mark: Mark) -> "Snapshot":
        edges = piece.agreement.inner, piece.agreement.counted()
        return cls(piece.search.cores(), piece.parameters, piece.listing, mark, *edges)

    def members(self, core: int) -> int:
        return sum(size for (_, own), size in self.cores.cells.items() if own >= core)

    def salt(self, lot: bytes, first_cell: int) -> Counter[int]:
        """Two random cells for each edition. They are short, so that their sums fit."""
        drawn = hmac.digest(lot, b"salt %d" % self.cores.edition.version, "sha256")
        halves = (int.from_bytes(half) % 2**_SALT_BITS for half in (drawn[:4], drawn[4:8]))
        return Counter(dict(enumerate(halves, first_cell)))

    def as_of_digest(self, tree: bytes) -> bytes:
        return sha256(tree + (self.listing.as_of or "").encode()).digest()[:16]

    def by_cell(self, layout: Layout, order: StartTally) -> Counter[int]:
        as_the_root = order.as_of == self.as_of_digest(order.tree)
        standing = Standing(
            parties=1,
            unmatched_edges=self.listing.unmatched_edges,
            parties_as_of=int(as_the_root),
            links_to_come=self.listing.links_to_come,
            organisations=self.listing.organisation,
            matching_ends=self.listing.matching_ends,
            doubtful_links=self.listing.doubtful_links,
            one_sided_edges=self.listing.one_sided_edges,
        )
        return layout.count(self.cores.cells, standing)
