"""Cells that hold several vertices, and vertices that take several cells."""

import re
import shlex
from collections.abc import Collection, Iterable, Sequence
from itertools import islice

from fedkcore.graphs.errors import InputError, counted, quoted
from fedkcore.graphs.folding import batches
from fedkcore.graphs.names import MISSING

_NAMED = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";", "newline": "\n"}
_LIKELY = ";|,\n "
_BRACKETS = ("[]", "{}")
_DIGITS = re.compile(r"[0-9]+")
_SAMPLE = 1000


def joined_id(parts: Sequence[str], skips: bool, missing: Collection[str]) -> str:
    """`014:801004` for a bank and an account. Different parts never give the same id."""
    if stand_ins := [part for part in parts if part in missing]:
        return stand_ins[0]
    if "" in parts or (skips and not MISSING.isdisjoint(parts)):
        return ""
    text = ":".join(parts)
    if text.count(":") < len(parts) and "\\" not in text:
        return text
    return ":".join(part.replace("\\", "\\\\").replace(":", "\\:") for part in parts)


def named_separator(given: str) -> str:
    separator = _NAMED.get(given.lower(), given)
    if len(separator) != 1 or separator == '"':
        cause = "--split-cells takes one character, or space, tab or newline"
        raise InputError(f"{cause}; not {quoted(given)}")
    return separator


def split_cell(cell: str, separator: str) -> list[str]:
    """The vertices of `a;b`, of `"Vale, Ana" <a@x>, b@x`, or of a printed list `['a', 'b']`."""
    is_list = cell[:1] + cell[-1:] in _BRACKETS
    if is_list:
        cell = cell[1:-1]
    if '"' in cell:
        pieces = re.findall(rf'(?:"[^"]*"|[^{re.escape(separator)}])+', cell)
    else:
        pieces = cell.split(separator)
    pieces = [piece.strip() for piece in pieces]
    if is_list:
        pieces = [p[1:-1] if p[:1] + p[-1:] in ("''", '""') else p for p in pieces]
    return [piece for piece in pieces if piece]


def advise_splitting(cells: Iterable[str], vertices: Collection[str]) -> str | None:
    """Name --split-cells if these cells fall into pieces that look like the other vertices."""
    marked: list[str] = []
    for batch in batches(cells, _SAMPLE):
        if any(map("".join(batch).__contains__, _LIKELY)):
            marked += filter(re.compile(f"[{_LIKELY}]").search, batch)
    for separator in _LIKELY:
        lists = [cell for cell in marked if separator in cell]
        splits = {cell: split_cell(cell, separator) for cell in lists[:_SAMPLE]}
        examples = [cell for cell, pieces in splits.items() if len(pieces) > 1]
        pieces = [piece for cell in examples for piece in splits[cell]]
        is_printed = all(cell[0] + cell[-1] in _BRACKETS for cell in examples)
        if pieces and (is_printed or _are_vertices(pieces, separator, vertices)):
            name = {"\n": "newline", " ": "space"}.get(separator, shlex.quote(separator))
            number = counted(len(lists) - len(splits) + len(examples), "id")
            return (
                f"{number} may hold several vertices, such as {quoted(examples[0])}: "
                f"if so, give --split-cells {name}"
            )
    return None


def _are_vertices(pieces: list[str], separator: str, vertices: Collection[str]) -> bool:
    if any("@" in piece for piece in pieces):
        return all(piece.count("@") == 1 for piece in pieces)
    # Names and grouped account numbers have spaces in them, and names have commas too.
    if separator == " ":
        return all(piece in vertices for piece in pieces)
    if separator != ",":
        return True
    shapes = {_DIGITS.sub("9", vertex) for vertex in islice(vertices, _SAMPLE)}
    alike = sum(piece in vertices or _DIGITS.sub("9", piece) in shapes for piece in pieces)
    return 3 * alike > 2 * len(pieces)
