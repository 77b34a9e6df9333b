"""Trying a view on a graph that one person holds."""

from functools import partial

from fedkcore.graphs import Graph, ReadOptions, load_graph
from fedkcore.protocol.errors import UsageError
from fedkcore.protocol.view import COLUMN_OPTIONS, View

TRIAL = "trial"


def trial_view(
    since: object,
    until: object,
    min_amount: float | None,
    max_amount: float | None,
    levels: tuple[int, ...],
) -> View | None:
    view = View.of(TRIAL, since, until, min_amount, max_amount, levels)
    return None if view == View(TRIAL) else view


def load_within(source: object, reading: ReadOptions, view: View | None) -> Graph:
    """Every vertex stays, and the edges that have a record within the bounds."""
    from fedkcore.protocol.data.records import within

    if view is None or not view.columns:
        return load_graph(source, reading)
    view.check_bounds()
    given = {"day": reading.time_column, "amount": reading.amount_column}
    if lacks := [COLUMN_OPTIONS[column] for column in view.columns if given[column] is None]:
        raise UsageError(f"those bounds need {' and '.join(lacks)}")
    return load_graph(source, reading, partial(within, view))
