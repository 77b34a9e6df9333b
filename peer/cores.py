"""Our own core numbers as an analyst wants them: the high ones, the last ones, those that rose."""

from dataclasses import replace
from typing import Annotated

import msgspec
import numpy as np

from fedkcore.peer.home.home import Home
from fedkcore.peer.store.results import UNKNOWN
from fedkcore.protocol.data.cores import ByVertex
from fedkcore.protocol.errors import QueryError, UsageError
from fedkcore.protocol.parameters import Parameters
from fedkcore.protocol.questions import Conditions, CoresAnswer, Stored
from fedkcore.protocol.view import View


class Wanted(msgspec.Struct, forbid_unknown_fields=True, omit_defaults=True, kw_only=True):
    view: str | None = None
    min_core: Annotated[int, msgspec.Meta(ge=0)] = 0
    with_labels: bool = False
    last: bool = False
    rose: Annotated[int, msgspec.Meta(ge=1)] | None = None

    def check(self, parameters: Parameters, view: View | None) -> None:
        """Between two levels, `min_core` would quietly leave out vertices that reach it."""
        if view is not None:
            replace(parameters, levels=view.levels).check_level(self.min_core)


def check_conditions(conditions: Conditions, *, asks: bool) -> None:
    if conditions.expect_as_of is not None and not asks:
        raise UsageError("--expect-as-of asks every party, so not with --last or a time-out of 0")


def last_cores(home: Home, wanted: Wanted) -> CoresAnswer:
    """From the store, whether the party runs or not."""
    view = None if wanted.view is None else home.look()[0].view_named(wanted.view)
    wanted.check(home.parameters, view)
    if not (results := home.results(view)):
        what = "the whole graph" if view is None else f"the view {view.name!r}"
        raise QueryError(f"we have no stored core numbers for {what}; ask without --last")
    stored, cores = results[0]
    return replace(chosen(home, cores, view, wanted, stored.as_of), stored=stored)


def chosen(
    home: Home, cores: ByVertex, view: View | None, wanted: Wanted, as_of: str | None
) -> CoresAnswer:
    edition = cores.edition
    numbers = np.flatnonzero(edition.ours.live & (cores.array >= wanted.min_core))
    earlier = since = None
    if wanted.rose is not None:
        since, then = _before(home.results(view), as_of)
        # A vertex that is new has risen from 0.
        before = np.append(then.array, UNKNOWN)[then.edition.ours.find(edition.ours.take(numbers))]
        before = np.maximum(before, 0)
        rose = cores.array[numbers] - before >= wanted.rose
        numbers, earlier = numbers[rose], before[rose].tolist()
    ids, labels = edition.ours.take(numbers), None
    if wanted.with_labels:
        labels = map(edition.label_names.__getitem__, edition.labels[numbers].tolist())
    return CoresAnswer(
        dict(zip(ids, cores.array[numbers].tolist(), strict=True)),
        view=view,
        labels=None if labels is None else dict(zip(ids, labels, strict=True)),
        earlier=None if earlier is None else dict(zip(ids, earlier, strict=True)),
        since=since,
    )


def _before(results: list[tuple[Stored, ByVertex]], as_of: str | None) -> tuple[Stored, ByVertex]:
    earlier = [one for one in results if one[0].as_of != as_of]
    if not earlier:
        raise QueryError(
            "there is nothing to compare with: we hold no core numbers for data of another name. "
            "Name each week's with `sync --as-of`, and ask at least once in each"
        )
    of_that_name = [one for one in earlier if one[0].as_of == earlier[0][0].as_of]
    return max(of_that_name, key=lambda one: one[0].same_data)
