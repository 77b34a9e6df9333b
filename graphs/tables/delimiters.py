"""Finding what separates the cells. `csv.Sniffer` is misled by titles and by two-column tables."""

import re
from itertools import islice

from fedkcore.graphs.errors import InputError, mistake, quoted
from fedkcore.graphs.tables.cells import COMMENT_MARKS, DICT_START, SPACES, Lines, loosely_split
from fedkcore.graphs.tables.vocabulary import named_ends

_CANDIDATES = "\t;,|\x01"
"""The last is Hive's."""
_NAMED = {"tab": "\t", "\\t": "\t", "space": SPACES, "comma": ",", "semicolon": ";"}
_SAMPLE_LINES = 200
_TITLE_LINES = 20
_TWO_NUMBERS = re.compile(r"[0-9]+:?\s+[0-9]+(\s.*)?")
_DECIMAL_COMMA = re.compile(r"(?<=\d),(?=\d\d(?!\d))")
_SEPARATING_COMMA = re.compile(r",(?! )")


def choose_delimiter(name: str, lines: Lines, given: str | None, flag: str) -> str:
    if given is not None:
        delimiter = _NAMED.get(given.lower(), given)
        if len(delimiter) != 1 or delimiter in '"\n\r':
            raise InputError(f"{flag} takes one character, or tab, or space; not {quoted(given)}")
        return delimiter
    filled = (line for line in lines if line[1].lstrip(" ")[:1] not in COMMENT_MARKS)
    sample = list(islice((line for line in filled if line[1].strip()), _SAMPLE_LINES))
    delimiter = _guess([line for _, line in sample]) if sample else SPACES
    if delimiter == ";" and all("," in line for _, line in sample):
        for number, line in sample:
            first = "".join(loosely_split(line, ";")[:1])
            if len(loosely_split(line, ",")) > 1 and _SEPARATING_COMMA.search(first):
                cause = f"{quoted(line)} may be cut at commas or at semicolons: give {flag}"
                raise mistake(name, number, cause)
    return delimiter


def _guess(lines: list[str]) -> str:
    for line in lines[:_TITLE_LINES]:
        for candidate in _CANDIDATES:
            if candidate in line and named_ends(loosely_split(line, candidate)):
                return candidate
    # The width keeps a title such as `Mail from Ann to Bo` from passing for a header.
    names = lines[0].split()
    if named_ends(names) and all(len(line.split()) == len(names) for line in lines):
        return SPACES
    if all(line.endswith("}") and DICT_START.search(line) for line in lines):
        return "\t" if all("\t" in line for line in lines) else SPACES
    # With those of a preamble, decimal commas would outnumber the semicolons.
    lines = [_DECIMAL_COMMA.sub(".", line) if ";" in line else line for line in lines]
    best = max(_CANDIDATES, key=lambda candidate: _hits(lines, candidate))
    hits = _hits(lines, best)
    if 2 * hits < len(lines) and (not hits or hits < _hits(lines, SPACES)):
        return SPACES
    if _spaced_numbers([loosely_split(line, best) for line in lines]):
        return SPACES
    return SPACES if best == "\t" and _mixes_tabs_and_spaces(lines) else best


def _hits(lines: list[str], candidate: str) -> int:
    """How many of the lines the candidate cuts."""
    return sum(
        line.endswith(candidate) or len(loosely_split(line, candidate)) > 1
        for line in lines
        if candidate in line
    )


def _spaced_numbers(rows: list[list[str]]) -> bool:
    """Whether the rows are like `1 2 0,5`, where the delimiter only cuts a later cell."""
    return all(
        cells and _TWO_NUMBERS.fullmatch(cells[0]) and " " not in "".join(cells[1:2])
        for cells in rows[1:] or rows
    )


def _mixes_tabs_and_spaces(lines: list[str]) -> bool:
    """Whether tabs only line the cells up, so that two in a row do not mean an empty cell."""
    return (
        len({len(line.split()) for line in lines}) == 1
        and any("\t" not in line.strip() or "\t\t" in line.strip() for line in lines)
        and all(len(line.split()) == 2 or "\t\t" not in line.strip() for line in lines)
    )
