"""Prints the table of docs/performance.md, row by row.

Arguments choose measures. With none, or with `default`, all run but the largest.
"""

import os
import platform
import sys
import time

from benchmarks.harness import GRAPHS, Row, apart
from benchmarks.measures import DEFAULT, MEASURES, NEED_NO_GRAPHS, print_rows, show


def main(names: list[str]) -> None:
    if unknown := set(names) - MEASURES.keys() - {"default", "all"}:
        sys.exit(f"unknown measure {unknown.pop()!r}; known: default, all, {', '.join(MEASURES)}")
    chosen = {*names, *(DEFAULT if not names or "default" in names else ())}
    if "all" in names:
        chosen.update(MEASURES.keys() - {"tno"})
    began = time.perf_counter()
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}\n")
    print("| measure | ours | beside | ratio |\n|---|---|---|---|", flush=True)
    for name in filter(chosen.__contains__, MEASURES):
        if name in NEED_NO_GRAPHS or GRAPHS.is_dir():
            apart(print_rows, name)
        else:
            show(Row(name, "skipped: the public graphs are not in ../shared/data"))
    print(f"\n{(time.perf_counter() - began) / 60:.0f} minutes in all")


if __name__ == "__main__":
    main(sys.argv[1:])
