"""What a party works out in the clear: which of its edges have a record in a view."""

from dataclasses import replace

import numpy as np

from fedkcore.protocol.data.edition import Edition, Lists
from fedkcore.protocol.data.keys import NO_KEYS, Array, Keys, among, common, first, minus, pack
from fedkcore.protocol.data.records import flagged
from fedkcore.protocol.matching.found import Found, Shelf
from fedkcore.protocol.matching.listing import Listing
from fedkcore.protocol.view import View


class Selection(Listing):
    """The whole graph's listing, but for its counts of the edges that are left out."""

    def __init__(self, whole: Listing, view: View, links: list[str]) -> None:
        """`links` are those that are not set aside."""
        super().__init__(whole.edition, whole.found)
        self._present = {link: whole.found[link] for link in links}
        edition = whole.edition
        self._inner, self.flags = edition.inner, dict[str, Array]()
        """By link: ours for each shared edge, unless the view takes them all."""
        self.doubtful_links, self.unmatched_edges = whole.doubtful_links, whole.unmatched_edges
        if not view.columns:
            return
        records = edition.records()
        self._inner = common(flagged(view, records.inner), edition.inner)
        outer = flagged(view, records.outer)
        left_out = [whole.loose(), *map(whole.unmatched, edition.links)]
        self.unmatched_edges = sum(len(common(keys, outer)) for keys in left_out)
        for link, found in self._present.items():
            chosen = among(found.matched, outer)
            keys = pack(first(found.matched[chosen]), found.ranks[chosen])
            self.flags[link] = among(found.shared.keys, np.sort(keys))

    def frozen(self, epoch: bytes, both: dict[str, Keys]) -> tuple[Edition, Shelf]:
        """What the view's party starts from, given the edges that both ends flag."""
        links = dict.fromkeys(self._present, Lists())
        edition, shelf = (
            replace(self.edition, inner=self._inner, open=NO_KEYS, links=links),
            Shelf(),
        )
        for link, found in self._present.items():
            shared = found.shared._replace(keys=both.get(link, found.shared.keys))
            shelf.keep(link, edition, None, Found(epoch, Lists().stamp, shared))
        self.one_sided_edges = sum(
            len(minus(self.found[link].shared.keys[self.flags[link]], keys))
            for link, keys in both.items()
        )
        return edition, shelf
