"""Our edges to other parties, and how many of them have found their other end."""

from functools import cached_property

import numpy as np

from fedkcore.graphs.folding import fold_id
from fedkcore.protocol.data.edition import Edition
from fedkcore.protocol.data.keys import NO_KEYS, Array, Keys, among, common, minus, union
from fedkcore.protocol.data.names import Names
from fedkcore.protocol.matching.found import NEVER, Found

_LITTLE = 50
"""Little is less than one in so many of an even share, among our links, of the shorter list."""
_MANY, _AT_LEAST = 50, 10
"""Many is over one in so many of the edges that fit a neighbour's patterns; and so many, or all."""
_MISSPELT = 100
"""One in so many of our open edges may look like an inner one by chance."""
_NOTHING = Found()


class Listing:
    """Of one moment, so any thread may read it."""

    one_sided_edges = 0
    """In a view: shared edges that we have in it, and the neighbour has not."""

    def __init__(self, edition: Edition, found: dict[str, Found]) -> None:
        self.edition, self.found = edition, found
        self.as_of = edition.as_of
        self._missed: dict[str, Keys] = {}
        self.organisation = int(edition.organisation)

    @property
    def links_to_come(self) -> int:
        """Links that hold no query until they have first been up."""
        return len(self.edition.links) - len(self.edition.joined)

    @property
    def matching_ends(self) -> int:
        """Our links on which both ends are organisations, and match their open edges."""
        return sum(found.organisations for found in self.found.values())

    @cached_property
    def doubtful_links(self) -> int:
        if self.edition.vertices < 2:
            return 0
        return sum(self.doubt(link) is not None for link in self.found)

    @property
    def current(self) -> bool:
        """Our edges have been matched on every link since they last changed."""
        links = self.edition.links
        return all(
            self.found.get(one, _NOTHING).stamp == links[one].stamp for one in self.edition.joined
        )

    def matched(self, link: str) -> Keys:
        """Those that the neighbour was last found to have too, and that we still have."""
        lists, found = self.edition.links[link], self.found.get(link, _NOTHING)
        if found.stamp == lists.stamp:
            return found.matched
        sets = (lists.listed, lists.offered, self.edition.claimed(link))
        return union(*(common(found.matched, keys) for keys in sets))

    def waiting(self, link: str) -> Keys:
        """Those that we offer, and the neighbour lacks."""
        offered = self.edition.links[link].offered
        return minus(offered, self.matched(link)) if len(offered) else offered

    def size(self, link: str) -> int:
        """Before the first matching, all that we have for that link."""
        lists, found = self.edition.links[link], self.found.get(link, _NOTHING)
        if not len(found.matched) and found.stamp == NEVER:
            return len(union(lists.listed, lists.offered))
        spellings = len(found.matched) - len(found.shared.keys)
        return max(len(self.matched(link)) - spellings, 0) + len(self.waiting(link))

    def placed(self, link: str) -> Keys:
        """Our edges that we know to be for that link."""
        lists = self.edition.links[link]
        return union(lists.listed, lists.offered, self.matched(link))

    def unmatched(self, link: str) -> Keys:
        lists, matched = self.edition.links[link], self.matched(link)
        return union(minus(lists.listed, matched), minus(lists.offered, matched))

    def loose(self) -> Keys:
        """Open edges whose owner we do not know."""
        return self.edition.open[self._is_loose]

    def missed(self, link: str) -> Keys:
        """Of those, the ones that fit that neighbour's patterns. It does not list them."""
        edition = self.edition
        if not (edition.links[link].owns and len(claimed := edition.claimed(link))):
            return NO_KEYS
        if link not in self._missed:
            self._missed[link] = claimed[self._is_loose[edition.open.searchsorted(claimed)]]
        return self._missed[link]

    def unclaimed(self) -> Keys:
        """And the others."""
        return minus(self.loose(), union(*map(self.missed, self.edition.links)))

    @cached_property
    def to_non_members(self) -> int | None:
        """How many those are. None if they could be those of a neighbour that has no patterns."""
        links = self.edition.links
        if any(self.edition.matches_open(name) and not links[name].owns for name in links):
            return None
        return len(self.unclaimed())

    @cached_property
    def unmatched_edges(self) -> int:
        """How many no neighbour has."""
        loose = int(np.count_nonzero(self._is_loose))
        return loose + sum(len(self.unmatched(link)) for link in self.edition.links)

    @cached_property
    def _is_loose(self) -> Array:
        edition = self.edition
        loose = np.ones(len(edition.open), bool)
        for link, lists in edition.links.items() if len(loose) else ():
            for keys in (lists.listed, lists.offered, self.matched(link)):
                places = edition.open.searchsorted(keys)
                loose[places[edition.open.take(places, mode="clip") == keys]] = False
        return loose

    def doubt(self, link: str) -> str | None:
        """Why it may be that little or nothing matches on a link that should share edges."""
        edition, found = self.edition, self.found.get(link, _NOTHING)
        lists = edition.links[link]
        ours = len(lists.listed) + len(edition.open)
        if found.stamp == NEVER or lists.relay or not ours:
            return None
        if not edition.matches_open(link) and len(edition.open):
            return (
                "no open edge is matched, as its card has no id patterns (require_patterns); "
                "`link add` one that has"
            )
        misspelt = edition.misspelt and min(edition.misspelt, self.unmatched_edges)
        if _MISSPELT * misspelt > len(edition.open):
            return (
                f"{misspelt:,} of our open edges match nowhere, and end at our own vertices "
                "but for case or spaces (sync --fold-ids)"
            )
        size = self.size(link)
        spelling = "" if found.folded else "ids may differ in case or spaces (sync --fold-ids), "
        claimed, missed = len(edition.claimed(link)), len(self.missed(link))
        if missed * _MANY > claimed and missed >= min(claimed, _AT_LEAST) and found.their_items:
            return (
                f"{missed:,} of our {claimed:,} open edges to its ids do not match: {spelling}one "
                "of us may have lost leading zeros, or the exports may be of different weeks"
            )
        if lists.owns and not (claimed or len(lists.listed)) and not found.their_items:
            return None
        if size and (
            lists.owns or _LITTLE * size * self._matching_links >= min(ours, found.their_items)
        ):
            return None
        if lists.owns and not claimed:
            return (
                "no edge matches, as none of our open edges fits its patterns: our export may "
                "name its accounts by other ids, or have lost their leading zeros"
            )
        if not found.their_items:
            return (
                "no edge matches, as the neighbour lists none: it may not have loaded its export, "
                "or may have added us with --relay"
            )
        finding, share = (
            (f"few edges match ({size:,})", "few") if size else ("no edge matches", "none")
        )
        return (
            f"{finding}: {spelling}the exports may name accounts by different ids or cover "
            f"different periods, or the two of us may share {share}"
        )

    @cached_property
    def _matching_links(self) -> int:
        return sum(not lists.relay for lists in self.edition.links.values())


def look_like_ours(far: Names, ours: Names) -> Array:
    """Which far ids would be ours if ids were folded. No link's count of matches shows these."""
    hashes = [np.fromiter((hash(fold_id(one)) for one in ids), np.int64) for ids in (far, ours)]
    alike: Array = among(hashes[0], np.sort(hashes[1])) & far.live
    return alike
