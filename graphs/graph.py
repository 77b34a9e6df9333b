"""The graph that the rest of the product works on."""

import re
from dataclasses import dataclass, field
from functools import cached_property

from fedkcore.graphs.folding import Form, fold_id

UNLABELLED = "unlabelled"

_DIGITS = re.compile(r"([0-9]+)")


def natural_key(text: str) -> tuple[list[str | int], str]:
    """Sorts `2` before `10` and `a2` before `a10`."""
    pieces = _DIGITS.split(text.casefold())
    return [int(piece) if place % 2 else piece for place, piece in enumerate(pieces)], text


@dataclass(frozen=True)
class Graph:
    """A simple undirected graph with one label on each vertex."""

    labels: dict[str, str]
    """Every vertex, in the order of its first mention, and its label."""
    edges: list[tuple[str, str]]
    """Each edge once, and no loops."""
    notes: tuple[str, ...] = ()
    """What the reader guessed, dropped or ignored, one line each."""
    spellings: dict[str, str] | None = field(default=None, compare=False)
    """If ids were folded: each vertex's `fold_id` key, and the vertex as the user spelled it."""
    owners: dict[str, str] | None = None
    """Each vertex's party, if the user said."""
    id_form: Form = field(default=str, compare=False, kw_only=True)
    """What its ids were rewritten by, as they were read."""

    def spelled(self, vertex: str) -> str:
        """This graph's spelling of an id. One that it lacks is only put in its form."""
        vertex = self.id_form(vertex)
        return self.spellings.get(fold_id(vertex), vertex) if self.spellings else vertex

    @cached_property
    def label_list(self) -> tuple[str, ...]:
        """The distinct labels in natural order."""
        return tuple(sorted(set(self.labels.values()), key=natural_key))

    def __repr__(self) -> str:
        return f"<Graph: {len(self.labels)} vertices, {len(self.edges)} edges>"
