"""The rows of an export, and which of them a view takes."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from fedkcore.protocol.data.keys import Array, Keys, distinct
from fedkcore.protocol.view import View

RECORD = np.dtype([("edge", "<i8"), ("day", "<i4"), ("amount", "<f8")])
"""Days count from 1970-01-01."""


class Records(NamedTuple):
    """They are kept only if the export has days or amounts, and read only for a view."""

    inner: Array
    outer: Array


def no_records() -> Records:
    return Records(np.zeros(0, RECORD), np.zeros(0, RECORD))


def within(view: View, columns: Mapping[str, Array]) -> Array:
    """Whether each record is, given the columns that the view needs."""
    since, until = (day and np.datetime64(day, "D").astype(int) for day in (view.since, view.until))
    bounds = {"day": (since, until), "amount": (view.min_amount, view.max_amount)}
    inside = np.ones(len(columns[view.columns[0]]), bool)
    for name, (low, high) in bounds.items():
        if low is not None:
            inside &= columns[name] >= low
        if high is not None:
            inside &= columns[name] <= high
    return inside


def flagged(view: View, rows: Array) -> Keys:
    """The edges that have a record in the view."""
    return distinct(rows["edge"][within(view, {name: rows[name] for name in view.columns})])
