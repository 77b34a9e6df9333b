"""The tables of docs/performance.md. Each stands between two comments that name its measure."""

import os
import platform
import re
from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path

from benchmarks.harness import Row

PAGE = Path(__file__).parents[1] / "docs" / "performance.md"


def line(cells: Sequence[str]) -> str:
    return f"| {' | '.join(cells)} |"


def machine() -> str:
    found = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    cores = f"{os.cpu_count()} cores of {found[1] if found else platform.machine()}"
    return f"fedkcore {version('fedkcore')}, Python {platform.python_version()}, {cores}"


def with_table(page: str, name: str, rows: Sequence[Row]) -> str:
    """A column that is empty in every row is left out."""
    start, end = f"<!-- make bench ONLY={name} -->\n", "<!-- end -->\n"
    before, found, rest = page.partition(start)
    if not found or end not in rest:
        raise ValueError(f"{PAGE.name} has no place for the table of {name!r}")
    used = [column for column, cells in enumerate(zip(*rows, strict=True)) if any(cells)]
    header, *body = (line([row[column] for column in used]) for row in (Row._fields, *rows))
    table = "\n".join([header, "|---" * len(used) + "|", *body])
    caption = f"<sub>`{name}`: {machine()}</sub>"
    return f"{before}{start}{table}\n\n{caption}\n{end}{rest.partition(end)[2]}"


def write_table(name: str, rows: Sequence[Row]) -> None:
    PAGE.write_text(with_table(PAGE.read_text(), name, rows))
