"""The one place that knows which searches there are."""

from fedkcore.protocol.context import Context
from fedkcore.protocol.graph.link import Link
from fedkcore.protocol.search.interface import Search
from fedkcore.protocol.search.pairwise.search import PairwiseSearch


def new_search(context: Context, links: dict[str, Link]) -> Search:
    if context.parameters.search == "sealed":
        # Imported here, so that a pairwise party does without NumPy.
        from fedkcore.protocol.search.sealed.search import SealedSearch

        return SealedSearch(context, links)
    return PairwiseSearch(context, links)
