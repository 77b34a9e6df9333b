"""Our part of a quiet moment. Tallies count this, so later changes cannot mix into them."""

from collections import Counter
from hashlib import sha256
from typing import NamedTuple

from fedkcore.protocol.graph.listing import Listing
from fedkcore.protocol.graph.piece import Piece
from fedkcore.protocol.history import Mark
from fedkcore.protocol.parameters import Parameters
from fedkcore.protocol.search.interface import Search
from fedkcore.protocol.tally.layout import Layout, Standing
from fedkcore.protocol.wire.messages import StartTally


class Snapshot(NamedTuple):
    cores: dict[str, int]
    labels: dict[str, str]
    parameters: Parameters
    listing: Listing
    unmatched: int
    mark: Mark

    @classmethod
    def of(cls, piece: Piece, search: Search, mark: Mark) -> "Snapshot":
        listing, unmatched = piece.agreement.listing, len(piece.agreement.unmatched())
        return cls(
            search.estimates(), dict(piece.labels), piece.parameters, listing, unmatched, mark
        )

    def as_of_digest(self, tree: bytes) -> bytes:
        return sha256(tree + (self.listing.as_of or "").encode()).digest()[:16]

    def by_cell(self, layout: Layout, order: StartTally) -> Counter[int]:
        as_the_root = order.as_of == self.as_of_digest(order.tree)
        standing = Standing(
            parties=1,
            unmatched_edges=self.unmatched,
            parties_as_of=int(as_the_root),
            links_to_come=self.listing.links_to_come,
            organisations=self.listing.organisation,
            matching_ends=self.listing.matching_ends,
            doubtful_links=self.listing.doubtful_links,
        )
        vertices = ((self.labels[vertex], core) for vertex, core in self.cores.items())
        return layout.count(vertices, standing)
