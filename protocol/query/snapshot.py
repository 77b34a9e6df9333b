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
from fedkcore.protocol.piece import Gaps, Piece
from fedkcore.protocol.tally.layout import Layout, Standing
from fedkcore.protocol.wire.messages import NONCE_BYTES, StartTally

_SALT_BITS = 12


class Snapshot(NamedTuple):
    cores: ByVertex
    parameters: Parameters
    listing: Listing
    mark: Mark
    inner: Keys
    shared: dict[Link, Shared]
    gaps: Gaps

    @classmethod
    def of(cls, piece: Piece, mark: Mark) -> "Snapshot":
        edges = piece.agreement.inner, piece.agreement.counted()
        return cls(piece.search.cores(), piece.parameters, piece.listing, mark, *edges, piece.gaps)

    def members(self, core: int) -> int:
        return sum(size for (_, own), size in self.cores.cells.items() if own >= core)

    def salt(self, lot: bytes, first_cell: int) -> Counter[int]:
        """Two random cells for each edition. They are short, so that their sums fit."""
        drawn = hmac.digest(lot, b"salt %d" % self.cores.edition.version, "sha256")
        halves = (int.from_bytes(half) % 2**_SALT_BITS for half in (drawn[:4], drawn[4:8]))
        return Counter(dict(enumerate(halves, first_cell)))

    def as_of_digest(self, tree: bytes) -> bytes:
        return as_of_digest(tree, self.listing.as_of)

    def by_cell(self, layout: Layout, order: StartTally) -> Counter[int]:
        return layout.count(self.cores.cells, standing(self.listing, self.gaps, order))


def as_of_digest(tree: bytes, as_of: str | None) -> bytes:
    return sha256(tree + (as_of or "").encode()).digest()[:NONCE_BYTES]


def standing(listing: Listing, gaps: Gaps, order: StartTally) -> Standing:
    return Standing(
        parties=1,
        unmatched_edges=listing.unmatched_edges,
        parties_as_of=int(order.as_of == as_of_digest(order.tree, listing.as_of)),
        links_to_come=listing.links_to_come,
        organisations=listing.organisation,
        matching_ends=listing.matching_ends - gaps.matching_ends,
        doubtful_links=listing.doubtful_links,
        one_sided_edges=listing.one_sided_edges,
        links_down=gaps.links,
    )
