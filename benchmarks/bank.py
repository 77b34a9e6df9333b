"""One party the size of a bank, whose transfers have days and amounts."""

import asyncio
import random
import tempfile
import time
from collections.abc import Iterator
from datetime import date, timedelta
from itertools import islice
from pathlib import Path

from benchmarks.harness import Row, Usage, apart, fedkcore, serving
from fedkcore import Client

_LABELS = ("retail", "business", "corporate", "utility")
_TRANSFERS_EACH, _NEW_ONE_IN, _PATIENCE = 5, 20, 600
_UNTIL_IDLE = 12
"""A party hands freed memory back every ten seconds."""


def bank(search: str = "sealed", accounts: int = 1_000_000) -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as name:
        folder, home = Path(name), Path(name, "bank")
        apart(_write_exports, folder, accounts)
        files = ["--home", home, "--labels", folder / "accounts.csv", "--edges"]
        made = fedkcore(
            *("init", *files, folder / "week1.csv", "--name", "bank", "--owns", "DE??37040044*"),
            *("--time-column", "day", "--amount-column", "amount", "--federation", "f"),
            *("--label-list", ",".join(_LABELS), "--search", search),
        )
        size = f"{accounts:,} accounts and {_TRANSFERS_EACH * accounts:,} transfers"
        yield Row(f"`init` of a {search} bank with {size}", _usage(made))
        began = time.perf_counter()
        with serving(home) as servers:
            asyncio.run(_status_seconds(home))
            yield Row("its start, to the first `status`", f"{time.perf_counter() - began:.1f} s")
            yield Row("its memory when idle", f"{servers.resident_bytes() / 1e6:.0f} MB")
            query = ["query", "--home", home, "--timeout", _PATIENCE]
            sync = ["sync", *files, folder / "week2.csv", "--same-options"]
            for what, command in (
                ("its first `query`", query),
                (f"`sync` with {1 / _NEW_ONE_IN:.0%} new transfers", sync),
                ("the next `query`", query),
            ):
                usage, slowest = asyncio.run(_watch(home, command))
                yield Row(what, _usage(usage))
                yield Row("the slowest `status` meanwhile", f"{slowest:.2f} s")
                time.sleep(_UNTIL_IDLE)
                yield Row("its memory afterwards", f"{servers.resident_bytes() / 1e6:.0f} MB")
            yield Row("peak memory of the running party", f"{servers.peak_bytes() / 1e6:.0f} MB")


def _usage(command: Usage) -> str:
    return f"{command.wall:.0f} s, peak memory {command.peak_bytes / 1e6:.0f} MB"


async def _status_seconds(home: Path) -> float:
    async with Client(home) as client:
        began = time.perf_counter()
        await client.status()
        return time.perf_counter() - began


async def _watch(home: Path, command: list[object]) -> tuple[Usage, float]:
    running, slowest = asyncio.create_task(asyncio.to_thread(fedkcore, *command)), 0.0
    while not running.done():
        slowest = max(slowest, await _status_seconds(home))
        await asyncio.wait([running], timeout=0.1)
    return running.result(), slowest


def _write_exports(folder: Path, accounts: int) -> None:
    """In the second week the oldest transfers have gone, and as many have come."""
    with (folder / "accounts.csv").open("w") as file:
        file.write("id,label\n")
        file.writelines(f"{_ours(n)},{_LABELS[n % len(_LABELS)]}\n" for n in range(accounts))
    size = _TRANSFERS_EACH * accounts
    for week, start in ((1, 0), (2, size // _NEW_ONE_IN)):
        with (folder / f"week{week}.csv").open("w") as file:
            file.write("source,target,day,amount\n")
            file.writelines(islice(_transfers(accounts, start + size), start, None))


def _transfers(accounts: int, number: int) -> Iterator[str]:
    """A quarter stay within the bank. Of the others, four in five go to an id not yet seen."""
    draw, outer = random.Random(1).random, 0
    days = [str(date(2026, 1, 1) + timedelta(day)) for day in range(2 * 365)]
    for row in range(number):
        one = _ours(int(draw() * accounts))
        if row % 4 == 0:
            other = _ours(int(draw() * accounts))
        else:
            other = _theirs(outer - outer // 5 if outer % 5 else int(draw() * 3 * accounts))
            outer += 1
        ends = f"{one},{other}" if draw() < 0.5 else f"{other},{one}"
        yield f"{ends},{days[row * 365 // (_TRANSFERS_EACH * accounts)]},{draw() * 10**4:.2f}\n"


def _ours(number: int) -> str:
    return f"DE{number * 7 % 97:02}37040044{number * 7919 % 10**10:010}"


def _theirs(number: int) -> str:
    return f"GB{number * 7 % 97:02}GAMM6016{number * 104729 % 10**10:010}"
