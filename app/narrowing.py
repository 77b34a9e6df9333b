"""Trying a view on a graph that one person holds."""

from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal
from functools import partial
from numbers import Integral, Real
from operator import index
from typing import Any

from fedkcore.graphs import UNLABELLED, Graph, ReadOptions, load_graph
from fedkcore.protocol.errors import UsageError
from fedkcore.protocol.parameters import Parameters
from fedkcore.protocol.view import COLUMN_OPTIONS, View

TRIAL = "trial"


@dataclass(frozen=True, repr=False)
class Narrowed(Graph):
    """A graph keeps no days or amounts, so only this can tell that bounds have been applied."""

    view: View | None = None


def trial_view(
    since: object,
    until: object,
    min_amount: float | None,
    max_amount: float | None,
    levels: Iterable[int],
    search: str,
    max_core: int,
) -> View | None:
    """Raises UsageError, so that a mistake need not wait for a large file to be read."""
    for name, amount in (("min_amount", min_amount), ("max_amount", max_amount)):
        if not isinstance(amount, Real | Decimal | None):
            raise UsageError(f"{name} takes a number, not {amount!r:.40}")
    listed: list[Any] = list(levels) if isinstance(levels, Iterable) else [None]
    if not all(isinstance(level, Integral) for level in listed):
        raise UsageError(f"levels takes whole numbers, as in [2, 5, 10], not {levels!r:.40}")
    view = View.of(TRIAL, since, until, min_amount, max_amount, map(index, listed))
    if view == View(TRIAL):
        return None
    view.check(Parameters(TRIAL, (UNLABELLED,), max_core, search=search))
    return view


def load_within(source: object, reading: ReadOptions, view: View | None) -> Graph:
    """Every vertex stays, and the edges that have a record within the bounds."""
    from fedkcore.protocol.data.records import within

    if view is None or not view.columns:
        return source if isinstance(source, Graph) else load_graph(source, reading)
    if isinstance(source, Narrowed) and source.view == view:
        return source
    given = {"day": reading.time_column, "amount": reading.amount_column}
    if lacks := [COLUMN_OPTIONS[column] for column in view.columns if given[column] is None]:
        raise UsageError(f"those bounds need {' and '.join(lacks)}")
    graph = load_graph(source, reading, partial(within, view))
    notes = graph.notes + ("warning: no record is within those bounds",) * (not graph.edges)
    return Narrowed(
        graph.labels, graph.edges, notes, graph.spellings, id_form=graph.id_form, view=view
    )
