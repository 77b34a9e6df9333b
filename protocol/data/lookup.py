"""Finding the id that someone has typed."""

from collections.abc import Iterable
from typing import NamedTuple

from fedkcore.graphs.folding import batches, fold_id, fold_ids

_AT_ONCE = 2**14


class Matches(NamedTuple):
    same: list[str]
    alike: list[str]
    """Other ids that contain it, whatever their case and spaces."""


def look_up(typed: str, ids: Iterable[str], fold: bool, most: int) -> Matches:
    """With `fold`, every spelling of an id is that id. At most `most` are alike."""
    key, found = fold_id(typed), Matches([], [])
    for batch in batches(filter(None, ids), _AT_ONCE):
        for vertex, folded in zip(batch, fold_ids(batch), strict=True):
            if vertex in (typed, typed.strip()) or (fold and folded == key):
                found.same.append(vertex)
            elif key and key in folded:
                found.alike.insert(0 if folded == key else len(found.alike), vertex)
                del found.alike[most:]
    return found
