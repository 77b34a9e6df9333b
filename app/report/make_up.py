"""Does one label dominate the innermost core?"""

from typing import NamedTuple

from fedkcore.display.heat_map import HeatMap

_SHOWN = 10


class Share(NamedTuple):
    label: str
    in_top: int
    in_graph: int
    of_top: float
    of_graph: float


class MakeUp(NamedTuple):
    size: int
    """Vertices in the top core."""
    leaders: list[Share]
    """The label with most of them, or all that tie."""
    shown: list[Share]
    rest: list[Share]
    longest: float
    """The share that fills a bar. Both sides have one scale, or they could not be compared."""


def make_up(table: HeatMap) -> MakeUp:
    top = table.cores[-1]
    size = table.by_core[top]
    shares = [
        Share(label, (inner := table.counts[label, top]), whole, inner / size, whole / table.total)
        for label, whole in table.by_label.items()
    ]
    shares.sort(key=lambda share: (-share.in_top, -share.in_graph))
    # Folding away a row or two would save less than the fold takes.
    cut = _SHOWN if len(shares) > _SHOWN + 2 else len(shares)
    return MakeUp(
        size=size,
        leaders=[share for share in shares if share.in_top == shares[0].in_top],
        shown=shares[:cut],
        rest=shares[cut:],
        longest=max(max(share.of_top, share.of_graph) for share in shares),
    )
