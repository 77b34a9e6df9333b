"""The charts with axes, drawn by pygal. They hold only numbers and our own words."""

from collections.abc import Callable, Iterable
from math import ceil, floor, log10
from typing import Any
from xml.etree import ElementTree

import pygal
from markupsafe import Markup
from pygal.style import Style
from rich.filesize import decimal

from fedkcore.display.wording import percent
from fedkcore.simulator.results import Load, Sample

_WIDTH, _HEIGHT, _TALL = 500, 250, 350
_TICKS = 5
_WIDTH_BANDS = ((1, 1), (2, 2), (3, 4), (5, 8), (9, 16), (17, 32), (33, None))


def convergence(samples: list[Sample], vertices: int) -> Markup | None:
    """The share of the overestimate that is left, beside the share of vertices done."""
    worst = max((sample.excess for sample in samples), default=0)
    if len(samples) < 2 or worst <= 0:
        return None
    if not samples[-1].excess:
        vertices = samples[-1].exact  # Updates may have brought more since.
    chart = _chart(pygal.XY, x_title="Virtual seconds", show_dots=False, height=_TALL)
    _set_axes(chart, (samples[-1].virtual_seconds, "{:g}".format), (1, "{:.0%}".format))
    chart.add("exact", [(s.virtual_seconds, s.exact / vertices) for s in samples])
    chart.add("excess", [(s.virtual_seconds, s.excess / worst) for s in samples])
    return _svg(chart, "convergence", "Exact estimates and remaining overestimate over time")


def load(loads: Iterable[Load]) -> Markup | None:
    points = [(party.links, party.bytes) for party in loads]
    most_links, most_bytes = map(max, zip(*points, strict=True))
    if not most_bytes:
        return None
    # Dots that would cover each other are drawn once, which bounds the file's size.
    apart = {(100 * x // most_links, 60 * y // most_bytes): (x, y) for x, y in points}
    chart = _chart(pygal.XY, x_title="Links of the party", stroke=False)
    chart.config.dots_size = 4.5 if len(apart) < 100 else 2.5
    _set_axes(chart, (max(most_links, _TICKS), "{:,.0f}".format), (most_bytes, _round_size))
    chart.add("parties", list(apart.values()))
    return _svg(chart, "load", "Bytes sent by each party against its number of links")


def leak(widths: dict[int, int]) -> Markup:
    pairs, widest = sum(widths.values()), max(widths)
    shares = {
        _band_name(low, high): sum(
            count for width, count in widths.items() if low <= width <= (high or widest)
        )
        / pairs
        for low, high in _WIDTH_BANDS
        if low <= max(widest, 3)
    }
    chart = _chart(
        pygal.Bar,
        x_title="Core numbers that remain possible for a neighbour",
        x_labels=list(shares),
        show_y_labels=False,
        range=(0, 1.12 * max(shares.values())),
        print_values=True,
        print_values_position="top",
        value_formatter=percent,
    )
    chart.add("pairs", list(shares.values()))
    return _svg(chart, "leak", "How far parties narrow down their neighbours' core numbers")


def _band_name(low: int, high: int | None) -> str:
    if high is None:
        return f"{low}+"
    return f"{low}\N{EN DASH}{high}" if high > low else str(low)


def _round_size(size: float) -> str:
    return decimal(round(size)).replace(".0 ", " ") if size else "0"


def _chart(kind: Any, height: int = _HEIGHT, **options: object) -> Any:
    # The sizes only make room. report.css sets the type and the colours, for light and dark.
    room = Style(label_font_size=12, major_label_font_size=12, title_font_size=12)
    return kind(
        width=_WIDTH,
        height=height,
        margin=4,
        margin_top=10,
        margin_right=16,
        show_legend=False,
        truncate_label=-1,
        style=room,
        **options,
    )


def _set_axes(chart: Any, *axes: tuple[float, Callable[[float], str]]) -> None:
    """Each axis runs from 0 to a round number. pygal's own ticks would be uneven in bytes."""
    xs, ys = (
        [{"value": tick, "label": name(tick)} for tick in _ticks(most)] for most, name in axes
    )
    chart.x_labels, chart.y_labels = xs, ys
    chart.xrange, chart.range = (0, xs[-1]["value"]), (0, ys[-1]["value"])


def _ticks(most: float) -> list[float]:
    unit = 10.0 ** floor(log10(most / _TICKS))
    step = next(unit * factor for factor in (1, 2, 5, 10) if unit * factor * (_TICKS + 1) >= most)
    return [step * place for place in range(ceil(round(most / step, 9)) + 1)]


def _svg(chart: Any, name: str, description: str) -> Markup:
    """Only the picture: pygal also emits scripts, styles and hooks for its tooltips."""
    # Through text, because pygal's tree is lxml's wherever that is installed.
    picture = ElementTree.fromstring(chart.render()).find("{*}g")
    root = ElementTree.Element(
        "svg",
        {
            "class": f"chart {name}",
            "viewBox": f"0 0 {_WIDTH} {chart.config.height}",
            "role": "img",
            "aria-label": description,
        },
    )
    root.extend([] if picture is None else [picture])
    for parent in root.iter():
        parent.tag = parent.tag.rpartition("}")[2]
        parent[:] = [
            child
            for child in parent
            if not child.tag.endswith(("}desc", "}title")) and "style" not in child.attrib
        ]
    return Markup(ElementTree.tostring(root, encoding="unicode"))
