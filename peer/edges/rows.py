"""What a party holds, as the rows that `fedkcore export` prints."""

from collections.abc import Iterable, Iterator
from heapq import merge
from itertools import islice
from typing import Literal, get_args

from fedkcore.protocol.data.keys import union
from fedkcore.protocol.errors import unknown
from fedkcore.protocol.matching.listing import Listing

What = Literal["edges", "labels", "unmatched"]
Row = tuple[str, ...]

_AT_ONCE = 2**16


def export_rows(what: str, listing: Listing) -> list[Row]:
    """The first is the header. `link` is empty for an inner edge, and where we know no owner."""
    if what not in get_args(What):
        raise unknown("export", what, get_args(What))
    if what == "labels":
        return [("id", "label"), *_sorted(listing.edition.labelled())]
    return [("source", "target", "link"), *_sorted(_edges(listing, what == "unmatched"))]


def _edges(listing: Listing, only_unmatched: bool) -> Iterator[Row]:
    edition = listing.edition
    yield from ((a, b, "") for a, b in edition.pairs(listing.unclaimed()))
    for link in edition.links:
        keys = listing.unmatched(link) if only_unmatched else listing.placed(link)
        keys = union(keys, listing.missed(link))
        yield from ((a, b, link) for a, b in edition.pairs(keys))
    if not only_unmatched:
        yield from ((a, b, "") for a, b in edition.inner_pairs(edition.inner))


def _sorted(rows: Iterable[Row]) -> Iterator[Row]:
    """In runs, since one long sort would keep the GIL from the event loop."""
    rest, runs = iter(rows), []
    while run := sorted(islice(rest, _AT_ONCE)):
        runs.append(run)
    return merge(*runs)
