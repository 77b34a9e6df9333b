"""What a party holds, as the rows that `fedkcore export` prints."""

from collections.abc import Collection
from typing import Literal, get_args

from fedkcore.peer.home.ledger import Ledger
from fedkcore.peer.home.listing import Listed
from fedkcore.protocol.errors import unknown
from fedkcore.protocol.graph.listing import Named

What = Literal["edges", "labels", "unmatched"]


def export_rows(
    what: str, ledger: Ledger, listed: Listed, unmatched: Collection[Named]
) -> list[tuple[str, ...]]:
    """The first is the header. `link` is empty for an inner edge, and where we know no owner."""
    if what not in get_args(What):
        raise unknown("export", what, get_args(What))
    if what == "labels":
        return [("id", "label"), *sorted(ledger.vertices.items())]
    edges = (
        unmatched
        if what == "unmatched"
        else [*listed.edges(), *((a, b, None) for a, b in ledger.edges)]
    )
    return [("source", "target", "link"), *sorted((a, b, link or "") for a, b, link in edges)]
