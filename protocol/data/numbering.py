"""From ids as text to an edition, for a piece of the graph that is held as text anyway."""

from collections.abc import Iterable
from dataclasses import replace
from itertools import chain

import numpy as np

from fedkcore.protocol.data.edition import LABEL, NO_LABEL, Edition, Lists
from fedkcore.protocol.data.keys import NO_KEYS, Array, Keys
from fedkcore.protocol.data.names import Names
from fedkcore.protocol.parameters import Holdings, Pair


def with_vertices(
    edition: Edition, ids: Names, label_names: Iterable[str], labels: Array, only: bool
) -> tuple[Edition, Array]:
    """With these vertices, or `only` these, and their numbers. Edges are left to the caller."""
    ours, numbers = edition.ours.including(ids)
    places = {label: place for place, label in enumerate(edition.label_names)}
    known = np.array([places.setdefault(label, len(places)) for label in label_names], LABEL)
    new = np.full(len(ours), NO_LABEL, LABEL)
    if not only:
        new[: len(edition.labels)] = edition.labels
    new[numbers] = known[labels]
    ours = ours.without(np.flatnonzero(ours.live & (new == NO_LABEL)))
    return replace(edition, ours=ours, label_names=tuple(places), labels=new), numbers


def coded(labels: Iterable[str]) -> tuple[list[str], Array]:
    """The distinct labels, and the place of each among them."""
    places: dict[str, int] = {}
    codes = np.fromiter((places.setdefault(label, len(places)) for label in labels), np.int32)
    return list(places), codes


def numbered(holdings: Holdings, before: Edition | None = None) -> Edition:
    """The ids that `before` has keep their numbers."""
    old, ids = before or Edition(), list(holdings.labels)
    edition, numbers = with_vertices(old, Names.of(ids), *coded(holdings.labels.values()), True)
    ours = dict(zip(ids, numbers.tolist(), strict=True))
    outer = chain(holdings.open, *holdings.links.values(), *holdings.offered.values())
    ids = list(dict.fromkeys(theirs for _, theirs in outer))
    names, numbers = old.far.including(Names.of(ids))
    far = dict(zip(ids, numbers.tolist(), strict=True))

    def keys(pairs: Iterable[Pair]) -> Keys:
        return _keys({ours[mine] << 32 | far[theirs] for mine, theirs in pairs})

    ends = ((ours[a], ours[b]) for a, b in holdings.inner_edges)
    edition = replace(
        edition,
        inner=_keys({a << 32 | b if a < b else b << 32 | a for a, b in ends}),
        far=names,
        open=keys(holdings.open),
        links={
            name: Lists(
                keys(pairs), keys(holdings.offered.get(name, ())), owns=holdings.owns.get(name, ())
            )
            for name, pairs in holdings.links.items()
        },
        published=holdings.published,
    )
    return edition if before is None and not holdings.owns else edition.after(old)


def _keys(keys: set[int]) -> Keys:
    return np.array(sorted(keys), np.int64) if keys else NO_KEYS
