"""Where an owner seats its neighbours, and so which of them is its helper."""

import hmac
from collections.abc import Iterable

from fedkcore.protocol.graph.link import Link


def seated(links: Iterable[Link], lot: bytes) -> list[Link]:
    """The ring, with the helper first.

    A new draw for each search would make a neighbour the helper once in as many searches as the
    ring has seats. So each link's rank follows from its name and the owner's secret `lot` alone:
    not from its edges, nor from when it got them. No other link's coming or going moves it.
    """
    return sorted(links, key=lambda link: hmac.digest(lot, link.name.encode(), "sha256"))
