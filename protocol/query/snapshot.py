"""Our part of a quiet moment. Tallies count this, so later changes cannot mix into them."""

from collections import Counter
from hashlib import sha256
from typing import NamedTuple

from fedkcore.protocol.data.cores import ByVertex
from fedkcore.protocol.history import Mark
from fedkcore.protocol.matching.listing import Listing
from fedkcore.protocol.parameters import Parameters
from fedkcore.protocol.piece import Piece
from fedkcore.protocol.tally.layout import Layout, Standing
from fedkcore.protocol.wire.messages import StartTally


class Snapshot(NamedTuple):
    cores: ByVertex
    parameters: Parameters
    listing: Listing
    mark: Mark

    @classmethod
    def of(cls, piece: Piece, mark: Mark) -> "Snapshot":
        return cls(piece.search.cores(), piece.parameters, piece.listing, mark)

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
        )
        return layout.count(self.cores.cells, standing)
