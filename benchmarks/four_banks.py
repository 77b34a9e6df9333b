"""Four real banks over two weeks: the first table, a view and its groups, and the next sync."""

import asyncio
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks import ledgers
from benchmarks.founding import PATIENCE, Federation, check, megabytes, table_of
from benchmarks.harness import Row, apart
from benchmarks.peers import until_matched
from fedkcore import Client

_VIEW = "large"
_SHARE = f"{1 / ledgers.ONE_IN:.0%}"


def four_banks(accounts: int = 2_000_000, edges: int = 10_000_000) -> Iterator[Row]:
    def options(home: Path) -> list[object]:
        columns = ["--time-column", "day", "--amount-column", "amount"]
        return [*columns, "--owns", ledgers.pattern(home.name), "--groups-up-to", 100_000]

    with tempfile.TemporaryDirectory() as name:
        truth = apart(ledgers.write_exports, Path(name), accounts, edges)
        banks = Federation(Path(name))
        with banks.founded(options) as table:
            check(table, truth.table)
            size = f"{edges:,} edges among {accounts:,} accounts"
            yield from _rows(f"{size}, to the first table ({banks.rounds} rounds)", banks)
            with banks.phase("`view add` and `view accept`"):
                asyncio.run(_agree(banks.homes, truth.least_amount))
            asyncio.run(_ask(banks, truth.views[0]))
            yield from _rows(f"a view of the largest {_SHARE}, then its groups", banks)
            with banks.phase("`sync`"):
                banks.at_each("sync --same-options", _next_week)
            with banks.phase("the rest of the matching"):
                asyncio.run(until_matched(*banks.homes))
            asyncio.run(_ask(banks, truth.views[1]))
            yield from _rows(f"next week, with {_SHARE} new, to those groups again", banks)


def _next_week(home: Path) -> list[str]:
    return ["--labels", f"{home}.labels.csv", "--edges", f"{home}.next.csv"]


def _rows(title: str, banks: Federation) -> Iterator[Row]:
    """Of the phases since the last call."""
    yield Row(f"**{title}**", str(banks.total()))
    yield from (Row(name, str(phase)) for name, phase in banks.phases.items())
    peaks = map(megabytes, (banks.peak_of_servers, banks.peak_of_commands))
    yield Row("peak memory so far: of a party; of a command", "; ".join(peaks))
    banks.phases.clear()


async def _agree(homes: list[Path], least_amount: int) -> None:
    async with Client(homes[0]) as client:
        await client.add_view(_VIEW, min_amount=least_amount)
    for home in homes[1:]:
        async with Client(home) as client:
            while not await client.views():  # noqa: ASYNC110 - only another process knows.
                await asyncio.sleep(0.1)
            await client.accept_view(_VIEW)


async def _ask(banks: Federation, central: ledgers.Findings) -> None:
    async with Client(banks.homes[0]) as client:
        with banks.phase("the view's table"):
            table = table_of(await client.query(view=_VIEW, timeout=PATIENCE))
        with banks.phase(f"the groups of its top core, {central.core}"):
            found = await client.groups(central.core, view=_VIEW, timeout=PATIENCE)
    check((table, [group.size for group in found.groups]), (central.table, central.groups))
