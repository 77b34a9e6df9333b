"""The parts of the page, made only of what the operator API tells anyway."""

import shlex
import time
from datetime import UTC, datetime

import numpy as np

from fedkcore.display.heat_map import HeatMap
from fedkcore.display.rendering import environment
from fedkcore.display.safe_text import csv_text
from fedkcore.display.wording import (
    Caveat,
    age,
    bounds,
    caveats,
    cores_caveats,
    counted_what,
    link_edges,
    log_line,
    matching,
)
from fedkcore.peer.evidence.sentences import lines
from fedkcore.peer.node import Node
from fedkcore.peer.operator.page.kept import Known
from fedkcore.peer.operator.status import status_report
from fedkcore.protocol.data.cores import ByVertex
from fedkcore.protocol.data.edition import NO_LABEL, Edition
from fedkcore.protocol.errors import CoreLimitError, UsageError
from fedkcore.protocol.questions import Answer, CoresAnswer, Count, Table
from fedkcore.protocol.view import View

MAX_LISTED_VERTICES = 200

_PARTS = (
    "heading", "summary", "activity", "choices", "links", "log", "entries", "view", "bounds", "cap",
)  # fmt: skip
_LOG_ENTRIES, _LOG_LINES = 50, 5
_DEPTHS = 6


def parts(node: Node, view: str | None = None) -> dict[str, str]:
    """HTML, by the id of the element that it fills.

    A view's core numbers are in the store, which is too slow to poll, so they come apart.
    """
    status = status_report(node)
    entries = node.home.audit.entries(_LOG_ENTRIES * _LOG_LINES)  # A query has many.
    context = {
        "status": status,
        "down": {link["name"]: link["problem"] for link in status["links"] if not link["up"]},
        "age": _age,
        "matching": matching,
        "link_edges": link_edges,
        "chosen": [
            (row, bounds(View.from_json(row))) for row in status["views"] if row["name"] == view
        ],
        "quoted": shlex.quote(view or ""),
        "log": lines(entries)[::-1][:_LOG_LINES],
        "entries": [_log_row(entry) for entry in entries[::-1][:_LOG_ENTRIES]],
    }
    found = {name: render(name, **context) for name in _PARTS}
    if view is not None:
        return found
    try:
        cores, problem = node.settled_cores(), None
    except CoreLimitError as error:
        cores, problem = None, str(error)
    known = None if cores is None else Known(cores, None)
    return found | vertices(node.ledger.edition, None, known, problem)


def _log_row(entry: dict[str, object]) -> tuple[str, str, str]:
    return log_line({key: value for key, value in entry.items() if key != "digest"})


def vertices(
    edition: Edition, view: View | None, known: Known | None, problem: str | None = None
) -> dict[str, str]:
    cores = known.cores if known else None
    context = {
        "total": edition.vertices,
        "vertices": _highest(edition, cores),
        "settled": bool(cores),
        "problem": problem,
        "levels": view.levels if view else (),
        "depths": _depths(cores, view),
        "caveats": known_caveats(known, view, edition),
    }
    return {name: render(name, **context) for name in ("vertices", "depths")}


def answer(question: Table | Count, found: Answer, about_data: list[Caveat]) -> dict[str, str]:
    """As HTML, and as the CSV that `fedkcore query --csv` prints."""
    result, levels = found.result, bool(found.view and found.view.levels)
    if isinstance(result, list):
        html = render("table", table=HeatMap(result), levels=levels)
        header = "label", "level" if levels else "core", "count"
        rows: list[tuple[str | int, ...]] = [header, *result]
    elif isinstance(question, Count):
        html = render("count", count=result, what=counted_what(question, result))
        rows = [("count",), (result,)]
    else:
        raise TypeError("a table is no number")
    html += render("caveats", caveats=about_data + caveats(found))
    return {"html": html, "csv": csv_text(rows)}


def data_caveats(before: Edition, after: Edition, view: View | None) -> list[Caveat]:
    """What an answer is about, from our data as it was asked and as it was answered."""
    found = [Caveat(f"For {_data(after.as_of)}{'' if view else ', over all edges'}.")]
    if before.version != after.version:
        text = "Our data changed while we asked, so this may be for the data before."
        found.append(Caveat(text, warns=True))
    return found


def known_caveats(known: Known | None, view: View | None, edition: Edition) -> list[Caveat]:
    found = caveats(Answer(0).on(view))
    if known is None:
        return found
    if (stored := known.stored) is None:
        return [Caveat(f"For {_data(known.cores.edition.as_of)}, over all edges.")]
    when = datetime.fromtimestamp(stored.time, UTC).strftime("%Y-%m-%d %H:%M UTC")
    text = f"From the query of {when}, for {_data(stored.as_of)}. Later changes are not in it."
    found.append(Caveat(text, warns=stored.as_of != edition.as_of))
    if not stored.same_data:
        found.append(Caveat("Not every party is known to have had that data.", warns=True))
    return found


def cores_coverage(found: CoresAnswer, about_data: list[Caveat]) -> str:
    return render("caveats", caveats=about_data + cores_caveats(found))


def cores_csv(known: Known | None, view: View | None) -> str:
    if known is None:
        raise UsageError("the search has not settled")
    cores = known.cores
    rows = [
        (*labelled, core if core >= 0 else None)
        for labelled, core in zip(cores.edition.labelled(), cores.spelled().values(), strict=True)
    ]
    return csv_text([("vertex", "label", "level" if view and view.levels else "core"), *rows])


def render(name: str, **context: object) -> str:
    return environment("fedkcore.peer.operator.page").get_template(f"{name}.html").render(context)


def _data(as_of: str | None) -> str:
    return "data with no name" if as_of is None else f"the data “{as_of}”"


def _depths(cores: ByVertex | None, view: View | None) -> list[tuple[int, int | None]]:
    """The cores worth asking about, from the top, each with how many of ours are in it."""
    if cores is None:
        return [(level, None) for level in reversed(view.levels if view else ())]
    sizes = np.bincount(cores.array[cores.array > 0])
    return [(int(core), int(sizes[core:].sum())) for core in np.flatnonzero(sizes)[::-1][:_DEPTHS]]


def _highest(edition: Edition, cores: ByVertex | None) -> list[tuple[str, str, int | None]]:
    edition = edition if cores is None else cores.edition
    numbers = np.flatnonzero(edition.labels != NO_LABEL)
    if cores is not None:
        numbers = numbers[np.argsort(-cores.array[numbers], kind="stable")]
    numbers = numbers[:MAX_LISTED_VERTICES]
    return [
        (
            vertex,
            edition.label_names[edition.labels[number]],
            None if cores is None or cores.array[number] < 0 else int(cores.array[number]),
        )
        for vertex, number in zip(edition.ours.take(numbers), numbers, strict=True)
    ]


def _age(since: float) -> str:
    """Coarse, so that a quiet part stays the same and keeps the reader's selection."""
    return age(time.time() - since)
