"""Runs measures, prints their rows, and writes their tables into docs/performance.md.

Arguments choose measures. With none, or with `default`, all run but the largest.
"""

import sys
import time

from benchmarks import page
from benchmarks.harness import GRAPHS, apart
from benchmarks.measures import DEFAULT, MEASURES, NEED_NO_GRAPHS, ONLY_BY_NAME, take


def main(names: list[str]) -> None:
    if unknown := set(names) - MEASURES.keys() - {"default", "all"}:
        sys.exit(f"unknown measure {unknown.pop()!r}; known: default, all, {', '.join(MEASURES)}")
    chosen = {*names, *(DEFAULT if not names or "default" in names else ())}
    if "all" in names:
        chosen.update(MEASURES.keys() - ONLY_BY_NAME)
    began = time.perf_counter()
    print(page.machine())
    for name in filter(chosen.__contains__, MEASURES):
        print(f"\n{name} (at {time.perf_counter() - began:.0f} s)", flush=True)
        if name not in NEED_NO_GRAPHS and not GRAPHS.is_dir():
            print("skipped: the public graphs are not in ../shared/data")
        elif (rows := apart(take, name)) and name not in ONLY_BY_NAME:
            page.write_table(name, rows)
    print(f"\n{(time.perf_counter() - began) / 60:.0f} minutes in all")


if __name__ == "__main__":
    main(sys.argv[1:])
