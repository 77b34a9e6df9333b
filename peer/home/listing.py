"""Our edges to other parties, and which of them each neighbour has been found to list too."""

from collections import Counter
from collections.abc import Collection, Set
from functools import cached_property

from fedkcore.peer.home.ledger import Ledger
from fedkcore.peer.home.matches import Matched
from fedkcore.protocol.graph.listing import Listing, Named
from fedkcore.protocol.parameters import Pair

_LITTLE = 50
"""Little is less than one in so many of an even share, among our links, of the shorter list."""
_MISSPELT = 100
"""One in so many of our open edges may look like an inner one by chance."""


class Listed(Listing):
    def __init__(self, ledger: Ledger, matched: dict[str, Matched]) -> None:
        """`matched` lacks the links that have never been matched."""
        self._open, self._links, self.as_of = ledger.open, ledger.links, ledger.as_of
        self.matched = {name: found for name, found in matched.items() if name in ledger.links}
        self.links_to_come = sum(link.later for link in ledger.links.values())
        self.organisation = int(_is_organisation(ledger))
        self.matching_ends = sum(
            found.both_open and matches_as_organisation(ledger, name)
            for name, found in self.matched.items()
        )
        self._vertices, self._folds = ledger.vertices, ledger.fold_ids
        self._matching_links = sum(not link.relay for link in ledger.links.values())
        self._sizes: dict[str, int] = {}

    def is_of(self, ledger: Ledger) -> bool:
        same = self._open is ledger.open and self._links is ledger.links
        same = same and (self.as_of, self._folds) == (ledger.as_of, ledger.fold_ids)
        return same and (
            self._vertices is ledger.vertices or self._vertices.keys() == ledger.vertices.keys()
        )

    def candidates(self, name: str) -> frozenset[Pair]:
        """The edges to match on that link."""
        link = self._links[name]
        return link.edges if link.relay else link.edges | self._open

    def lists(self, edge: Named) -> bool:
        link, pair = self._links.get(edge[2] or ""), edge[:2]
        return link is not None and (pair in link.edges or (not link.relay and pair in self._open))

    def spelled(self, name: str, pair: Pair) -> Pair:
        """With the far end as its owner spells it, if we know."""
        found = self.matched.get(name)
        return (pair[0], found.spellings.get(pair, pair[1])) if found else pair

    def shared(self, name: str) -> set[Pair]:
        """Our edges on that link, for the search.

        Before the first matching these are all that were listed for it. The search says nothing on
        a link until it is matched, and then drops the rest.
        """
        link = self._links[name]
        ours = self._matches(name) if name in self.matched else link.edges
        return {self.spelled(name, pair) for pair in (*ours, *link.offered)}

    def size(self, name: str) -> int:
        if name not in self._sizes:
            self._sizes[name] = len(self.shared(name))
        return self._sizes[name]

    def is_folded(self, name: str) -> bool:
        return name in self.matched and self.matched[name].folded

    def lost_an_ambiguous_edge(self, name: str) -> bool:
        """Then the one that it could not be told from may match now."""
        found = self.matched.get(name)
        return found is not None and not all(self.lists((*pair, name)) for pair in found.ambiguous)

    @cached_property
    def doubtful_links(self) -> int:
        if len(self._vertices) < 2:
            return 0
        return sum(self.doubt(name) is not None for name in self.matched)

    def doubt(self, name: str) -> str | None:
        """Why it may be that little or nothing matches on a link that should share edges."""
        link, found = self._links[name], self.matched.get(name)
        if found is None or link.relay or not (link.edges or self._open):
            return None
        if _MISSPELT * self._misspelt > len(self._open):
            return (
                f"{self._misspelt:,} of our open edges match nowhere, and end at our own vertices "
                "but for case or spaces (sync --fold-ids)"
            )
        size, most = self.size(name), min(len(link.edges) + len(self._open), found.their_items)
        if size and _LITTLE * size * self._matching_links >= most:
            return None
        if not found.they_list:
            return (
                "no edge matches, as the neighbour lists none: it may not have loaded its export, "
                "or may have added us with --relay"
            )
        spelling = "" if found.folded else "ids may differ in case or spaces (sync --fold-ids), "
        finding, share = (
            (f"few edges match ({size:,})", "few") if size else ("no edge matches", "none")
        )
        return (
            f"{finding}: {spelling}the exports may name accounts by different ids or cover "
            f"different periods, or the two of us may share {share}"
        )

    def unmatched(self, waiting: Set[Named], taken_up: Set[Named]) -> Collection[Named]:
        taken = {(mine, theirs, None) for mine, theirs, _ in taken_up}
        return self._spare - taken - taken_up | waiting if waiting or taken_up else self._spare

    def edges(self) -> list[Named]:
        """All of them, with the link where we know it."""
        known = [
            (*pair, name)
            for name, link in self._links.items()
            for pair in {*link.edges, *link.offered, *self._matches(name)}
        ]
        return known + [edge for edge in self._spare if edge[2] is None]

    def _matches(self, name: str) -> list[Pair]:
        found = self.matched.get(name)
        return [pair for pair in found.spellings if self.lists((*pair, name))] if found else []

    @cached_property
    def _spare(self) -> frozenset[Named]:
        """Those that the search was not given."""
        spare: set[Named] = set()
        loose = set(self._open)
        for name, link in self._links.items():
            given = {*self._matches(name), *link.offered}
            spare.update((*pair, name) for pair in link.edges - given)
            loose -= given | link.edges
        return frozenset(spare.union((*pair, None) for pair in loose))

    @cached_property
    def _misspelt(self) -> int:
        """Unmatched open edges that folding would make inner ones. No link's count shows these."""
        if self._folds:
            return 0
        far = Counter(theirs for _, theirs, link in self._spare if link is None)
        ours = set(map(_bare, self._vertices if far else ()))
        return sum(edges for vertex, edges in far.items() if _bare(vertex) in ours)


def _bare(vertex: str) -> str:
    return "".join(vertex.split()).casefold()


def matches_as_organisation(ledger: Ledger, name: str) -> bool:
    return _is_organisation(ledger) and not ledger.links[name].relay


def _is_organisation(ledger: Ledger) -> bool:
    return len(ledger.vertices) > 1 and bool(ledger.open)
