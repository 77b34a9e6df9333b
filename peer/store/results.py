"""The core numbers that queries have given us, for each view and the last few names of the data."""

from itertools import count
from typing import NamedTuple

import msgspec
import numpy as np

from fedkcore.peer.store.columns import by_rows, read_array
from fedkcore.peer.store.database import Columns
from fedkcore.protocol.data.edition import Step
from fedkcore.protocol.data.keys import Array
from fedkcore.protocol.questions import Stored

UNKNOWN = -1
"""For a number whose vertex we did not have then, or do not have now."""
NAMES_KEPT = 4
MOST_KEPT = 32
"""Of all views together. Any party can cause those, so they never push out the whole graph's."""
_CORE = np.dtype("<i4")


class _Entry(NamedTuple):
    slot: int
    view: bytes
    stored: Stored


def read_results(columns: Columns, view: bytes, size: int) -> list[tuple[Stored, Array]]:
    """The latest first."""
    entries = (entry for entry in _entries(columns) if entry.view == view)
    return [(entry.stored, _sized(_cores(columns, entry), size)) for entry in entries]


def add_result(columns: Columns, view: bytes, stored: Stored, cores: Array, step: Step) -> None:
    """One from mixed weeks does not displace one of the same name for which all agreed."""
    old = _entries(columns)
    names = dict.fromkeys([stored.as_of, *(one.stored.as_of for one in old if one.view == view)])
    wanted = list(names)[:NAMES_KEPT]

    def stays(other: Stored) -> bool:
        better = other.same_data and not stored.same_data
        return other.as_of in wanted and (other.as_of != stored.as_of or better)

    kept = [one for one in old if one.view != view or stays(one.stored)]
    too_old = [one for one in kept if one.view][MOST_KEPT - bool(view) :]
    kept = [one for one in kept if one not in too_old]
    taken = {one.slot for one in kept}
    new = _Entry(next(slot for slot in count() if slot not in taken), view, stored)
    for slot in {one.slot for one in old} - taken - {new.slot}:
        columns.put(f"result.{slot}", ())
    _put(columns, new, np.where(step.old.ours.live, cores, UNKNOWN), step)
    columns.put("results", [msgspec.json.encode([new, *kept])])


def forget_removed(columns: Columns, step: Step) -> None:
    for entry in _entries(columns) if step.ours is not None else ():
        _put(columns, entry, _sized(_cores(columns, entry), len(step.old.ours)), step)


def _entries(columns: Columns) -> list[_Entry]:
    return msgspec.json.decode(columns.whole("results") or b"[]", type=list[_Entry])


def _cores(columns: Columns, entry: _Entry) -> Array:
    return read_array(columns, f"result.{entry.slot}", kind=_CORE)


def _put(columns: Columns, entry: _Entry, cores: Array, step: Step) -> None:
    cores = cores if step.ours is None else np.where(step.ours, UNKNOWN, cores)
    columns.put(f"result.{entry.slot}", by_rows(cores.astype(_CORE)))


def _sized(cores: Array, size: int) -> Array:
    return np.append(cores, np.full(size - len(cores), UNKNOWN))
