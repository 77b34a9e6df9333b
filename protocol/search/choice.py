"""The one place that knows which searches there are."""

from fedkcore.protocol.context import Context
from fedkcore.protocol.data.edition import Edition
from fedkcore.protocol.data.shared import Shared
from fedkcore.protocol.graph.link import Link
from fedkcore.protocol.search.interface import Search
from fedkcore.protocol.search.pairwise.search import PairwiseSearch


def new_search(
    context: Context,
    links: dict[str, Link],
    edition: Edition,
    shared: dict[Link, Shared],
    lot: bytes | None,
) -> Search:
    """It begins from the degrees."""
    if context.parameters.search == "sealed":
        # Imported here, so that a pairwise party does without its cryptography.
        from fedkcore.protocol.search.sealed.search import SealedSearch

        return SealedSearch(context, links, edition, shared, lot)
    return PairwiseSearch(context, links, edition, shared)
