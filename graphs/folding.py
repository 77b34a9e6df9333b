"""When two spellings are one id."""

import re
import unicodedata
from collections.abc import Collection, Iterable, Iterator

from fedkcore.graphs.names import without_point

_INVISIBLE = re.compile(r"[\s\u200b\u2060]+")
# A name that has both an @ and a separator is the start of a list of addresses.
_DISPLAY_NAME = re.compile(r"(?:[^<>@]*|[^<>,;|]*)<([^<>@]+@[^<>@]+)>")


def fold_id(vertex: str) -> str:
    """The key that all spellings of an id share, whatever else the file holds.

    Parties compare these keys, so a change here is a change of protocol.
    """
    if vertex.isascii() and vertex.isalnum():
        return vertex.lower()
    plain = unicodedata.normalize("NFD", _INVISIBLE.sub("", vertex)).casefold()
    # Colons part the columns of a joined id, and the side from the id in a bipartite graph.
    return ":".join(map(_fold_part, unicodedata.normalize("NFC", plain).split(":")))


def _fold_part(part: str) -> str:
    found = _DISPLAY_NAME.fullmatch(part) if part.endswith(">") else None
    return found[1] if found else without_point(part)


class Spellings(Collection[str]):
    """A set of ids that holds every spelling of its members, and remembers the first."""

    def __init__(self, vertices: Iterable[str] = ()) -> None:
        self.by_key: dict[str, str] = {}
        for vertex in vertices:
            self.add(vertex)

    def add(self, vertex: str) -> str:
        """The first spelling of this id, which is this one if the id is new."""
        key = fold_id(vertex)
        return self.by_key.setdefault(vertex if key == vertex else key, vertex)

    def first(self, vertex: str) -> str:
        """The same, but a new id is not remembered."""
        return self.by_key.get(fold_id(vertex), vertex)

    def __contains__(self, vertex: object) -> bool:
        return isinstance(vertex, str) and fold_id(vertex) in self.by_key

    def __iter__(self) -> Iterator[str]:
        return iter(self.by_key.values())

    def __len__(self) -> int:
        return len(self.by_key)
