"""Finding what separates the cells. `csv.Sniffer` is misled by titles and by two-column tables."""

import re
from itertools import islice

from fedkcore.graphs.errors import InputError, mistake, quoted
from fedkcore.graphs.tables.cells import COMMENT_MARKS, SPACES, Lines, loosely_split
from fedkcore.graphs.tables.vocabulary import named_ends

_CANDIDATES = "\t;,|"
_NAMED = {"tab": "\t", "\\t": "\t", "space": SPACES, "comma": ",", "semicolon": ";"}
_SAMPLE_LINES = 200
_TITLE_LINES = 20
_TWO_NUMBERS = re.compile(r"[0-9]+:?\s+[0-9]+(\s.*)?")
_DICT_AT_END = re.compile(r""" \{['"].*\}$""")
# A decimal comma, or one in running text.
_INNOCENT_COMMA = re.compile(r"^[^,]*[0-9],[0-9][^,]*$|, ")


def choose_delimiter(name: str, lines: Lines, given: str | None, flag: str) -> str:
    if given is not None:
        delimiter = _NAMED.get(given.lower(), given)
        if len(delimiter) != 1 or delimiter in '"\n\r':
            raise InputError(f"{flag} takes one character, or tab, or space; not {quoted(given)}")
        return delimiter
    filled = (line for line in lines if line[1].lstrip(" ")[:1] not in COMMENT_MARKS)
    sample = list(islice((line for line in filled if line[1].strip()), _SAMPLE_LINES))
    if any(named_ends(line.split()) for _, line in sample[:1]) and not any(
        candidate in sample[0][1] for candidate in _CANDIDATES
    ):
        return SPACES
    if sample and all(_DICT_AT_END.search(line) or line.endswith(" {}") for _, line in sample):
        return "\t" if all("\t" in line for _, line in sample) else SPACES
    splits = {
        candidate: [loosely_split(line, candidate) for _, line in sample]
        for candidate in _CANDIDATES
    }
    for candidate, rows in splits.items():
        if any(named_ends(cells) for cells in rows[:_TITLE_LINES]):
            return candidate

    def hits(candidate: str) -> int:
        pairs = zip(sample, splits[candidate], strict=True)
        return sum(len(cells) > 1 or line.endswith(candidate) for (_, line), cells in pairs)

    best = max(_CANDIDATES, key=hits)
    if hits(best) * 2 < len(sample) or not sample or _spaced_numbers(splits[best]):
        return SPACES
    if best == "\t" and _mixes_tabs_and_spaces([line for _, line in sample]):
        return SPACES
    if best == ";" and hits(",") == hits(";"):
        for (number, line), cells in zip(sample, splits[";"], strict=True):
            if any("," in cell and not _INNOCENT_COMMA.search(cell) for cell in cells[:1]):
                cause = f"{quoted(line)} may be cut at commas or at semicolons: give {flag}"
                raise mistake(name, number, cause)
    return best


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
