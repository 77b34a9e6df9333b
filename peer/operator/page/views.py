"""The parts of the page, made only of what the operator API tells anyway."""

import time

import numpy as np

from fedkcore.display.heat_map import HeatMap
from fedkcore.display.rendering import environment
from fedkcore.display.safe_text import csv_text
from fedkcore.display.wording import (
    age,
    caveats,
    cores_caveats,
    counted_what,
    link_edges,
    log_line,
    matching,
)
from fedkcore.peer.node import Node
from fedkcore.peer.operator.status import status_report
from fedkcore.protocol.data.cores import ByVertex
from fedkcore.protocol.data.edition import NO_LABEL, Edition
from fedkcore.protocol.errors import CoreLimitError, UsageError
from fedkcore.protocol.questions import Answer, CoresAnswer, Count, Table

MAX_LISTED_VERTICES = 200

_PARTS = ("heading", "summary", "activity", "choices", "links", "vertices", "log")
_LOG_ENTRIES = 50


def parts(node: Node) -> dict[str, str]:
    """HTML, by the id of the element that it fills."""
    status = status_report(node)
    try:
        cores, problem = node.settled_cores(), None
    except CoreLimitError as error:
        cores, problem = None, str(error)
    context = {
        "status": status,
        "down": {link["name"]: link["problem"] for link in status["links"] if not link["up"]},
        "age": _age,
        "matching": matching,
        "link_edges": link_edges,
        "vertices": _highest(node.ledger.edition, cores),
        "settled": bool(cores),
        "problem": problem,
        "log": [log_line(entry) for entry in reversed(node.home.audit.entries(_LOG_ENTRIES))],
    }
    return {name: _render(name, **context) for name in _PARTS}


def answer(question: Table | Count, found: Answer) -> dict[str, str]:
    """As HTML, and as the CSV that `fedkcore query --csv` prints."""
    result = found.result
    if isinstance(result, list):
        html = _render("table", table=HeatMap(result))
        rows: list[tuple[str | int, ...]] = [("label", "core", "count"), *result]
    elif isinstance(question, Count):
        html = _render("count", count=result, what=counted_what(question, result))
        rows = [("count",), (result,)]
    else:
        raise TypeError("a table is no number")
    return {"html": html + _render("caveats", caveats=caveats(found)), "csv": csv_text(rows)}


def cores_coverage(found: CoresAnswer) -> str:
    return _render("caveats", caveats=cores_caveats(found))


def cores_csv(cores: ByVertex | None) -> str:
    if cores is None:
        raise UsageError("the search has not settled")
    rows = [
        (*labelled, core)
        for labelled, core in zip(cores.edition.labelled(), cores.spelled().values(), strict=True)
    ]
    return csv_text([("vertex", "label", "core"), *rows])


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
            None if cores is None else int(cores.array[number]),
        )
        for vertex, number in zip(edition.ours.take(numbers), numbers, strict=True)
    ]


def _render(name: str, **context: object) -> str:
    return environment("fedkcore.peer.operator.page").get_template(f"{name}.html").render(context)


def _age(since: float) -> str:
    """Coarse, so that a quiet part stays the same and keeps the reader's selection."""
    return age(time.time() - since)
