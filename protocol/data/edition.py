"""A party's data at one moment, with ids as numbers. A change makes the next edition."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import compress

import numpy as np

from fedkcore.protocol.data.keys import NO_KEYS, Array, Keys, first, minus, same, second, union
from fedkcore.protocol.data.names import Names, spelled
from fedkcore.protocol.data.patterns import Patterns, fitting_numbers
from fedkcore.protocol.data.records import Records, no_records
from fedkcore.protocol.parameters import Pair
from fedkcore.protocol.view import COLUMN_OPTIONS, View

LABEL = np.dtype("<i2")
NO_LABEL = -1


@dataclass(frozen=True, eq=False, slots=True)
class Lists:
    """Our edges for one link, beside the open ones."""

    listed: Keys = field(default_factory=lambda: NO_KEYS)
    """For this neighbour alone. It learns only those that it lists too."""
    offered: Keys = field(default_factory=lambda: NO_KEYS)
    """Added with `edge add`, which tells the neighbour."""
    relay: bool = False
    """Our open edges are not matched with its."""
    later: bool = False
    """It has never been up, and holds no query until it has."""
    stamp: int = 0
    """The edition that last changed what there is to match."""
    owns: Patterns = ()
    """From the neighbour's card. Only open edges whose far end fits them are matched with it."""
    fits: Array | None = None
    """With those: whether each far id does."""


@dataclass(frozen=True, eq=False)
class Edition:
    """An edge to another party has our vertex first. The far ends are numbered apart from ours,
    since an id need only be unique at its owner."""

    ours: Names = field(default_factory=Names)
    label_names: tuple[str, ...] = ()
    labels: Array = field(default_factory=lambda: np.zeros(0, LABEL))
    """For each of our numbers, a place in `label_names`, or NO_LABEL if it is free."""
    inner: Keys = field(default_factory=lambda: NO_KEYS)
    far: Names = field(default_factory=Names)
    open: Keys = field(default_factory=lambda: NO_KEYS)
    """Edges to a vertex whose owner we do not know."""
    links: dict[str, Lists] = field(default_factory=dict)
    fold_ids: bool = False
    require_patterns: bool = False
    """Match no open edges with a neighbour that has declared none."""
    misspelt: int = 0
    """How many open edges of the last sync would have been inner ones with folded ids."""
    as_of: str | None = None
    """The operator's name for the data."""
    published: frozenset[str] = frozenset()
    """Labels added to the federation since it was founded."""
    version: int = 0
    columns: tuple[str, ...] = ()
    """Which of "day" and "amount" the records have."""
    records: Callable[[], Records] = no_records
    """Only a job calls it, as it may read a disk. Raises OSError."""

    @cached_property
    def vertices(self) -> int:
        return int(np.count_nonzero(self.labels != NO_LABEL))

    @property
    def organisation(self) -> bool:
        return self.vertices > 1 and len(self.open) > 0

    @property
    def joined(self) -> list[str]:
        """The links that queries wait for."""
        return [name for name, lists in self.links.items() if not lists.later]

    def matches_open(self, link: str) -> bool:
        lists = self.links[link]
        return not lists.relay and bool(lists.owns or not self.require_patterns)

    def claimed(self, link: str) -> Keys:
        """The open edges that may be that neighbour's."""
        fits = self.links[link].fits
        if not self.matches_open(link):
            return NO_KEYS
        if fits is None:
            return self.open
        if link not in self._claimed:
            self._claimed[link] = self.open[fits[second(self.open)]]
        return self._claimed[link]

    @cached_property
    def _claimed(self) -> dict[str, Keys]:
        return {}

    def candidates(self, link: str) -> Keys:
        """The edges to match privately on that link."""
        return union(self.links[link].listed, self.claimed(link))

    def placed(self) -> Keys:
        """The edges whose owner we were told."""
        return union(*(keys for one in self.links.values() for keys in (one.listed, one.offered)))

    def outer(self) -> Keys:
        return union(self.open, self.placed())

    def outer_beyond(self, other: "Edition") -> Keys:
        """Our edges to other parties that the edition before or after this one lacks."""
        edges = union(minus(self.open, other.open), minus(self.placed(), other.open))
        return minus(edges, other.placed())

    def lacks(self, view: View) -> list[str]:
        """The options that our files were read without, and that it needs."""
        has_edges = len(self.inner) + len(self.open) or len(self.placed())
        return [
            COLUMN_OPTIONS[one] for one in view.columns if has_edges and one not in self.columns
        ]

    def with_link(self, name: str, lists: Lists) -> "Edition":
        return replace(self, links={**self.links, name: lists})

    def after(self, old: "Edition") -> "Edition":
        """As the successor of the edition that it was made from."""
        far = self.far
        if far is not old.far or self.open is not old.open or self.links is not old.links:
            unused = far.live.copy()
            unused[second(self.open)] = unused[second(self.placed())] = False
            far = far.without(np.flatnonzero(unused))
        links = _with_fits(self.links, far, old)
        new = replace(self, far=far, links=links, version=old.version + 1)
        for name, lists in links.items():
            stamp = old.links[name].stamp if new._matches_as(old, name) else new.version
            links[name] = lists if lists.stamp == stamp else replace(lists, stamp=stamp)
        return new

    def _matches_as(self, old: "Edition", link: str) -> bool:
        was, lists, is_open = old.links.get(link), self.links[link], self.matches_open(link)
        return (
            was is not None
            and (old.fold_ids, old.matches_open(link)) == (self.fold_ids, is_open)
            and (old.organisation == self.organisation or not is_open)
            and same(old.claimed(link), self.claimed(link))
            and same(was.listed, lists.listed)
            and same(was.offered, lists.offered)
        )

    # As text

    def labelled(self) -> Iterator[tuple[str, str]]:
        """Each vertex and its label."""
        labels = self.labels[self.labels != NO_LABEL].tolist()
        ids = compress(self.ours, (self.labels != NO_LABEL).tolist())
        return zip(ids, map(self.label_names.__getitem__, labels), strict=True)

    def pairs(self, keys: Keys) -> list[Pair]:
        return list(spelled(self.ours, self.far, keys))

    def inner_pairs(self, keys: Keys) -> Iterator[Pair]:
        """The lesser id first."""
        return ((a, b) if a < b else (b, a) for a, b in spelled(self.ours, self.ours, keys))


class Step:
    """From one edition to another: a number that was freed on the way may mean another id."""

    def __init__(self, old: Edition, new: Edition) -> None:
        self.old, self.new = old, new
        self.ours = _differing(old.ours, new.ours)
        """For each of the old numbers whether it is lost, or None if none is."""
        self.far = _differing(old.far, new.far)

    @property
    def loses_edges(self) -> bool:
        """For an edition and the next."""
        old, new = self.old, self.new
        return len(minus(old.inner, new.inner)) + len(old.outer_beyond(new)) > 0

    def with_our_end(self, keys: Keys) -> Keys:
        """The edges whose first end is still the same vertex."""
        return keys if self.ours is None else keys[~self.ours[first(keys)]]

    def inner(self, keys: Keys) -> Keys:
        keys = self.with_our_end(keys)
        return keys if self.ours is None else keys[~self.ours[second(keys)]]

    def outer(self, keys: Keys) -> Keys:
        keys = self.with_our_end(keys)
        return keys if self.far is None else keys[~self.far[second(keys)]]


def _with_fits(links: dict[str, Lists], far: Names, old: Edition) -> dict[str, Lists]:
    """Only the ids that are new are held against patterns that are not."""
    links, groups = dict(links), defaultdict[bool, list[str]](list)
    for name, lists in links.items():
        was = old.links.get(name)
        known = was is not None and was.fits is not None and was.owns == lists.owns
        if not lists.owns and lists.fits is not None:
            links[name] = replace(lists, fits=None)
        elif known and far is old.far:
            links[name] = replace(lists, fits=old.links[name].fits)
        elif lists.owns:
            groups[known].append(name)
    for known, names in groups.items():
        numbers = np.flatnonzero(far.live & (far.differing(old.far) if known else True))
        found = fitting_numbers(far, numbers, [links[name].owns for name in names])
        for name, fit in zip(names, found, strict=True):
            fits, before = np.zeros(len(far), bool), old.links[name].fits if known else None
            if before is not None:
                fits[: len(before)] = before
            fits[numbers] = fit
            links[name] = replace(links[name], fits=fits)
    return links


def _differing(old: Names, new: Names) -> Array | None:
    if old is new:
        return None
    lost: Array = old.differing(new) & old.live
    return lost if lost.any() else None
