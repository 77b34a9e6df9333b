"""When two spellings are one id."""

import re
import unicodedata
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from itertools import islice
from typing import TypeVar

from fedkcore.graphs.names import unguarded, without_point

Item = TypeVar("Item")
Form = Callable[[str], str]

_INVISIBLE = re.compile(r"[\s\u200b\u2060]+")
_INVISIBLE_IN_LINE = re.compile(r"[^\S\n]|[\u200b\u2060]")
_ASCII_SPACES = bytes(code for code in range(128) if chr(code).isspace() and chr(code) != "\n")
_MAY_SHORTEN = re.compile(r"\.(?:0|[0-9]+e)|>")
# A name that has both an @ and a separator is the start of a list of addresses.
_DISPLAY_NAME = re.compile(r"(?:[^<>@]*|[^<>,;|]*)<([^<>@]+@[^<>@]+)>")


def fold_id(vertex: str) -> str:
    """The key that all spellings of an id share, whatever else the file holds.

    Parties compare these keys, so a change here is a change of protocol.
    """
    if vertex.isascii() and vertex.isalnum():
        return vertex.lower()
    plain = unicodedata.normalize("NFD", _INVISIBLE.sub("", vertex)).casefold()
    return _fold_parts(unicodedata.normalize("NFC", plain))


def fold_ids(vertices: Sequence[str]) -> list[str]:
    """The `fold_id` of each, several times faster: they are folded as the lines of one text."""
    text = "\n".join(vertices)
    if text.count("\n") != len(vertices) - 1:
        return list(map(fold_id, vertices))
    if text.isascii():
        text = text.encode().translate(None, _ASCII_SPACES).decode().lower()
    else:
        plain = unicodedata.normalize("NFD", _INVISIBLE_IN_LINE.sub("", text)).casefold()
        text = unicodedata.normalize("NFC", plain)
    keys = text.split("\n")
    if ("." in text or ">" in text) and _MAY_SHORTEN.search(text):
        return [_fold_parts(key) if _MAY_SHORTEN.search(key) else key for key in keys]
    return keys


def batches(items: Iterable[Item], size: int) -> Iterator[list[Item]]:
    rest = iter(items)
    while batch := list(islice(rest, size)):
        yield batch


def _fold_parts(plain: str) -> str:
    # Colons part the columns of a joined id, and the side from the id in a bipartite graph.
    return ":".join(map(_fold_part, plain.split(":")))


def _fold_part(part: str) -> str:
    found = _DISPLAY_NAME.fullmatch(part) if part.endswith(">") else None
    return found[1] if found else without_point(part)


class Spellings(Collection[str]):
    """A set of ids that holds every spelling of its members, and remembers the first."""

    def __init__(self, ids: Iterable[str] = (), form: Form = unguarded, folds: bool = True) -> None:
        """`ids` stay as they are spelled. Any other id is first put in that `form`."""
        self._form, self._key = form, fold_id if folds else str
        self.by_key: dict[str, str] = {}
        for vertex in ids:
            self._keep(self._key(form(vertex)), vertex)

    def add(self, vertex: str) -> str:
        """The first spelling of this id, which is this one if the id is new."""
        vertex = self._form(vertex)
        return self._keep(self._key(vertex), vertex)

    def first(self, vertex: str) -> str:
        """The same, but a new id is not remembered."""
        vertex = self._form(vertex)
        return self.by_key.get(self._key(vertex), vertex)

    def _keep(self, key: str, vertex: str) -> str:
        return self.by_key.setdefault(vertex if key == vertex else key, vertex)

    def __contains__(self, vertex: object) -> bool:
        return isinstance(vertex, str) and self._key(self._form(vertex)) in self.by_key

    def __iter__(self) -> Iterator[str]:
        return iter(self.by_key.values())

    def __len__(self) -> int:
        return len(self.by_key)
