"""The parts of the page, made only of what the operator API tells anyway."""

import time
from heapq import nlargest

from fedkcore.display.heat_map import HeatMap
from fedkcore.display.rendering import environment
from fedkcore.display.safe_text import csv_text
from fedkcore.display.wording import counted, counted_what
from fedkcore.peer.node import Node
from fedkcore.peer.operator.status import status_report
from fedkcore.protocol.errors import CoreLimitError, UsageError
from fedkcore.protocol.questions import Count, Question, Result

MAX_LISTED_VERTICES = 200

_PARTS = ("heading", "summary", "activity", "choices", "links", "vertices")
_UNITS = (("day", 86_400), ("hour", 3600), ("minute", 60))


def parts(node: Node) -> dict[str, str]:
    """HTML, by the id of the element that it fills."""
    status, labels = status_report(node), node.ledger.vertices
    try:
        cores, problem = node.settled_cores() or {}, None
    except CoreLimitError as error:
        cores, problem = {}, str(error)
    listed = nlargest(MAX_LISTED_VERTICES, labels, key=lambda vertex: cores.get(vertex, 0))
    context = {
        "status": status,
        "down": {link["name"]: link["problem"] for link in status["links"] if not link["up"]},
        "age": _age,
        "vertices": [(vertex, labels[vertex], cores.get(vertex)) for vertex in listed],
        "settled": bool(cores),
        "problem": problem,
    }
    return {name: _render(name, **context) for name in _PARTS}


def answer(question: Question, result: Result) -> dict[str, str]:
    """As HTML, and as the CSV that `fedkcore query --csv` prints."""
    if isinstance(result, list):
        html = _render("table", table=HeatMap(result))
        return {"html": html, "csv": csv_text([("label", "core", "count"), *result])}
    if isinstance(question, Count) and isinstance(result, int):
        html = _render("count", count=result, what=counted_what(question, result))
        return {"html": html, "csv": csv_text([("count",), (result,)])}
    raise TypeError("the page asks only for tables and counts")


def cores_csv(node: Node) -> str:
    cores, labels = node.settled_cores(), node.ledger.vertices
    if cores is None:
        raise UsageError("the search has not settled")
    rows = [(vertex, labels[vertex], core) for vertex, core in cores.items()]
    return csv_text([("vertex", "label", "core"), *rows])


def _render(name: str, **context: object) -> str:
    return environment("fedkcore.peer.operator.page").get_template(f"{name}.html").render(context)


def _age(since: float) -> str:
    """Coarse, so that a quiet part stays the same and keeps the reader's selection."""
    seconds = time.time() - since
    for unit, length in _UNITS:
        if seconds >= length:
            return counted(int(seconds // length), unit)
    return "under a minute"
