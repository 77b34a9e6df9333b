"""How each simulated party holds its edges to others, and its syncs."""

from dataclasses import replace
from random import Random

import numpy as np

from fedkcore.protocol.data.keys import pack
from fedkcore.protocol.data.numbering import numbered
from fedkcore.protocol.data.shared import Shared
from fedkcore.protocol.matching.found import Found
from fedkcore.protocol.parameters import Holdings, Pair
from fedkcore.simulator.network import Host

KNOWN, LISTED, OPEN = "known", "listed", "open"
"""The neighbour has been told of them; or they are to be matched, with it alone or with all."""

_EARLIER = bytes(16)
_STRANGERS = 6


def any_way(holdings: Holdings, random: Random) -> str:
    """Open edges are matched on every link, which a person with many links would not do."""
    return random.choice([KNOWN, LISTED, OPEN if len(holdings.labels) > 1 else KNOWN])


def in_that_way(holdings: Holdings, way: str) -> Holdings:
    if way == LISTED:
        return holdings
    unlisted = replace(holdings, links={name: [] for name in holdings.links})
    if way == KNOWN:
        return replace(unlisted, offered=holdings.links)
    return replace(unlisted, open=[pair for pairs in holdings.links.values() for pair in pairs])


def list_for(host: Host, way: str, link: str) -> list[Pair]:
    held = host.holdings
    if way == OPEN:
        return held.open
    return held.links[link] if way == LISTED else held.offered.setdefault(link, [])


def as_matched_before(host: Host) -> None:
    """Two neighbours were dealt their edges in the same order, so they agree without a round."""
    edition = host.edition
    numbers = {vertex: number for number, vertex in enumerate(edition.ours)}
    for name, pairs in host.holdings.offered.items():
        ours, theirs = [numbers[mine] for mine, _ in pairs], [other for _, other in pairs]
        shared, ranks = Shared.of(ours, theirs, first=host.name < name)
        lists = edition.links[name]
        keys = lists.offered
        if len(pairs) > 1:
            keys = pack(np.array(ours), edition.far.find(theirs))
        found = Found(_EARLIER, lists.stamp, shared).matching(keys, ranks)
        host.shelf.keep(name, edition, None, found)


def deal_with_strangers(host: Host, random: Random) -> None:
    """Other edges to accounts that no party has. They must be matched, and change no answer."""
    held = host.holdings
    held.open[:] = [pair for pair in held.open if not pair[1].startswith("\n")]
    for _ in range(random.randint(0, _STRANGERS)):
        # No id of a graph has a line break.
        held.open.append((random.choice(list(held.labels)), f"\n{random.randrange(_STRANGERS)}"))


def close_for_a_week(host: Host, vertex: str) -> None:
    """Store an edition without the vertex, so that it comes back as a newcomer."""

    def others(pairs: list[Pair]) -> list[Pair]:
        return [pair for pair in pairs if vertex not in pair]

    held = host.holdings
    without = Holdings(
        {one: label for one, label in held.labels.items() if one != vertex},
        others(held.inner_edges),
        {name: others(pairs) for name, pairs in held.links.items()},
        held.published,
        others(held.open),
        {name: others(pairs) for name, pairs in held.offered.items()},
        held.owns,
    )
    host.edition = numbered(without, host.edition)
