"""Gathering a run's figures for the templates."""

from base64 import b64encode
from collections import Counter
from hashlib import sha256
from heapq import nlargest
from importlib.metadata import version
from statistics import median

from markupsafe import Markup
from rich.filesize import decimal

from fedkcore.display.heat_map import HeatMap
from fedkcore.display.rendering import environment, stylesheet
from fedkcore.display.wording import about_noise, bounds, counted_what
from fedkcore.graphs import natural_key
from fedkcore.protocol.questions import Cell, Count
from fedkcore.report import charts, groups, shells
from fedkcore.report.make_up import make_up
from fedkcore.simulator.results import Simulation

_PACKAGE = "fedkcore.report"
_BUSIEST = 3


def render(result: Simulation, title: str) -> str:
    templates = environment(_PACKAGE)
    templates.filters["size"] = decimal
    style = stylesheet(_PACKAGE, "report.css")
    table = HeatMap(result.distribution or _cells(result))
    loads = result.load
    levels = result.view is not None and bool(result.view.levels)
    asked = None
    if isinstance(result.question, Count) and result.count is not None:
        asked = counted_what(result.question, result.count)
    return templates.get_template("report.html").render(
        title=title,
        version=version("fedkcore"),
        style=Markup(style),
        style_hash=b64encode(sha256(style.encode()).digest()).decode(),
        run=result,
        bounds=result.view and bounds(result.view),
        unit="level" if levels else "core",
        measure="level" if levels else "core number",
        drawn_groups=groups.largest(result),
        asked=asked,
        table=table,
        noise=result.noise and about_noise(result.noise),
        make_up=make_up(HeatMap(_cells(result)) if result.noise else table),
        drawing=shells.draw(result),
        convergence=charts.convergence(result.convergence, result.vertices),
        load=charts.load(loads.values()),
        median_load=round(median(load.bytes for load in loads.values())),
        busiest=nlargest(_BUSIEST, loads.items(), key=lambda item: item[1].bytes),
        leak=charts.leak(result.audit.widths) if result.audit and result.audit.pairs else None,
    )


def _cells(result: Simulation) -> list[Cell]:
    """The table that nobody asked for, which a simulator can work out all the same."""
    counts = Counter((result.labels[vertex], core) for vertex, core in result.cores.items())
    order = sorted(counts, key=lambda cell: natural_key(cell[0]))
    return [Cell(label, core, counts[label, core]) for label, core in order]
