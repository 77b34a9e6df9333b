"""A party's data at one moment, with ids as numbers. A change makes the next edition."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import compress

import numpy as np

from fedkcore.protocol.data.keys import NO_KEYS, Array, Keys, first, minus, same, second, union
from fedkcore.protocol.data.names import Names
from fedkcore.protocol.parameters import Pair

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
    misspelt: int = 0
    """How many open edges of the last sync would have been inner ones with folded ids."""
    as_of: str | None = None
    """The operator's name for the data."""
    published: frozenset[str] = frozenset()
    """Labels added to the federation since it was founded."""
    version: int = 0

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

    def candidates(self, link: str) -> Keys:
        """The edges to match privately on that link."""
        lists = self.links[link]
        return lists.listed if lists.relay else union(lists.listed, self.open)

    def placed(self) -> Keys:
        """The edges whose owner we were told."""
        return union(*(keys for one in self.links.values() for keys in (one.listed, one.offered)))

    def outer(self) -> Keys:
        return union(self.open, self.placed())

    def outer_beyond(self, other: "Edition") -> Keys:
        """Our edges to other parties that the edition before or after this one lacks."""
        edges = union(minus(self.open, other.open), minus(self.placed(), other.open))
        return minus(edges, other.placed())

    def with_link(self, name: str, lists: Lists) -> "Edition":
        return replace(self, links={**self.links, name: lists})

    def after(self, old: "Edition") -> "Edition":
        """As the successor of the edition that it was made from."""
        version, links = old.version + 1, {}
        same_open = same(self.open, old.open) and self.organisation == old.organisation
        for name, lists in self.links.items():
            was = old.links.get(name)
            stays = (
                was is not None
                and (was.relay, old.fold_ids) == (lists.relay, self.fold_ids)
                and (same_open or lists.relay)
                and same(was.listed, lists.listed)
                and same(was.offered, lists.offered)
            )
            stamp = was.stamp if was and stays else version
            links[name] = lists if lists.stamp == stamp else replace(lists, stamp=stamp)
        far = self.far
        if far is not old.far or self.open is not old.open or self.links is not old.links:
            unused = far.live.copy()
            unused[second(self.open)] = unused[second(self.placed())] = False
            far = far.without(np.flatnonzero(unused))
        return replace(self, far=far, links=links, version=version)

    # As text

    def labelled(self) -> Iterator[tuple[str, str]]:
        """Each vertex and its label."""
        labels = self.labels[self.labels != NO_LABEL].tolist()
        ids = compress(self.ours, (self.labels != NO_LABEL).tolist())
        return zip(ids, map(self.label_names.__getitem__, labels), strict=True)

    def pairs(self, keys: Keys) -> list[Pair]:
        return _pairs(self.ours, self.far, keys)

    def inner_pairs(self, keys: Keys) -> list[Pair]:
        """The lesser id first."""
        return [(a, b) if a < b else (b, a) for a, b in _pairs(self.ours, self.ours, keys)]


class Step:
    """From one edition to another: a number that was freed on the way may mean another id."""

    def __init__(self, old: Edition, new: Edition) -> None:
        self.old, self.new = old, new
        self.ours = _differing(old.ours, new.ours)
        """For each of the old numbers whether it is lost, or None if none is."""
        self.far = _differing(old.far, new.far)

    def with_our_end(self, keys: Keys) -> Keys:
        """The edges whose first end is still the same vertex."""
        return keys if self.ours is None else keys[~self.ours[first(keys)]]

    def inner(self, keys: Keys) -> Keys:
        keys = self.with_our_end(keys)
        return keys if self.ours is None else keys[~self.ours[second(keys)]]

    def outer(self, keys: Keys) -> Keys:
        keys = self.with_our_end(keys)
        return keys if self.far is None else keys[~self.far[second(keys)]]


def _differing(old: Names, new: Names) -> Array | None:
    if old is new:
        return None
    lost: Array = old.differing(new) & old.live
    return lost if lost.any() else None


def _pairs(firsts: Names, seconds: Names, keys: Keys) -> list[Pair]:
    if not len(keys):
        return []
    return list(zip(firsts.take(first(keys)), seconds.take(second(keys)), strict=True))
