"""What `fedkcore simulate` shows while it runs, and under the answer."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from statistics import mean, median

from rich import progress as bars
from rich.console import Console
from rich.filesize import decimal
from rich.table import Table
from rich.text import Text

from fedkcore.display.safe_text import for_terminal
from fedkcore.display.wording import bounds, counted, search_work, some_of
from fedkcore.simulator.results import Audit, Progress, Simulation, Update, WholeGroup

_SHOWN = 12


@contextmanager
def live_progress() -> Iterator[Callable[[Progress], None] | None]:
    console = Console(stderr=True)
    if not console.is_terminal:
        yield None
        return
    with bars.Progress(
        bars.TextColumn("{task.description:<9}"),
        bars.BarColumn(20),
        bars.TextColumn("{task.fields[detail]}"),
        bars.TimeElapsedColumn(),
        console=console,
        transient=True,
        refresh_per_second=4,
    ) as bar:
        # A bar that reaches its total stops its clock, and a stage's end is not the run's.
        task = bar.add_task("Starting", total=1.001, detail="")

        def show(now: Progress) -> None:
            detail = f"{now.messages:,} messages, {now.virtual_seconds:.1f} virtual s"
            bar.update(task, description=now.stage, completed=now.share, detail=detail)

        yield show


def print_summary(result: Simulation, *, encrypted: bool, err: bool) -> None:
    relays = f", {counted(result.relay_links, 'relay link')}" if result.relay_links else ""
    top = "level" if result.view and result.view.levels else "core"
    rows = {
        "Graph": f"{counted(result.vertices, 'vertex', 'vertices')}, "
        f"{counted(result.edges, 'edge')}, {counted(result.parties, 'party', 'parties')}{relays}",
        "Cores": f"top {top} {result.max_core}; all equal a central computation",
        "Search": f"{search_work(result.probes, result.comparisons, result.rounds)}, "
        f"{'' if encrypted else 'NOT '}encrypted",
        "Network": f"{counted(result.messages, 'message')}, {decimal(result.bytes)}, "
        f"{result.virtual_seconds:.1f} virtual seconds",
    }
    if result.absent:
        parties, names = counted(len(result.absent), "party", "parties"), some_of(result.absent, 8)
        rows["Absent"] = f"{parties}, whose vertices and edges are left out: {for_terminal(names)}"
    if result.view is not None:
        rows["View"] = bounds(result.view)
    if result.groups is not None:
        rows["Groups"] = "\n".join(group_lines(result.groups, result.groups_core))
    if result.faults is not None:
        rows["Faults"] = ", ".join(f"{kind} {count:,}" for kind, count in result.faults.items())
    if result.updates:
        rows["Updates"] = _updates(
            result.updates, result.comparisons, "test" if result.rounds else "comparison"
        )
    if result.audit is not None:
        rows["Leak"], rows["Alone"] = _leak(result.audit), _single_cells(result.audit)
    grid = Table.grid(padding=(0, 2))
    for name, text in rows.items():
        grid.add_row(Text(name, "bold"), Text(text))
    console = Console(stderr=err)
    if result.distribution is not None:
        console.print()
    console.print(grid)


def group_lines(groups: list[WholeGroup], core: int | None) -> list[str]:
    lines = [f"{counted(len(groups), 'group')} in the {core}-core"]
    for group in groups[:_SHOWN]:
        members = for_terminal(some_of(group.vertices, _SHOWN))
        lines.append(f"{group.size:,} in {counted(group.parties, 'party', 'parties')}: {members}")
    if len(groups) > _SHOWN or any(group.size > _SHOWN for group in groups):
        lines.append("... (--json lists all)")
    return lines + ["A dense group is a lead, and no proof."] * bool(groups)


def _updates(updates: list[Update], total: int, unit: str) -> str:
    costs = [update.comparisons for update in updates]
    lines = [
        f"batch {number}: {counted(update.changes, 'change')}, "
        f"{counted(update.comparisons, unit)}, {counted(update.messages, 'message')}"
        for number, update in enumerate(updates, 1)
    ]
    lines.append(
        f"{unit}s: median {median(costs):,.0f}, mean {mean(costs):,.0f}, "
        f"worst {max(costs):,}; the rest of the run {total - sum(costs):,}"
    )
    return "\n".join(lines)


def _leak(audit: Audit) -> str:
    if not audit.pairs:
        return "no party has a neighbour in another"
    return (
        f"a party pins the exact core number of {_share(audit.pinned_share)} of its neighbours, "
        f"and typically narrows it to {audit.median_width:g} values; "
        f"{_share(audit.exposed_share)} of vertices are pinned by at least one party\n"
        f"with the table, which any party may ask for: {_share(audit.pinned_with_table_share)}\n"
        f"the floor, from its own edges and core numbers alone, is {_share(audit.floor_share)}"
    ) + (
        ""
        if audit.shown is None
        else f"\nthe groups showed {audit.shown:,} of {audit.pairs:,} neighbours to be members"
    )


def _share(share: float) -> str:
    """A few are not none."""
    return "under 0.1%" if 0 < share < 0.001 else f"{share:.1%}"


def _single_cells(audit: Audit) -> str:
    cells = audit.single_cells
    shown = ", ".join(f"({for_terminal(label)}, {core})" for label, core in cells[:_SHOWN])
    more = ", ... (--json lists all)" if len(cells) > _SHOWN else ""
    return f"{counted(len(cells), 'cell')} with one vertex{': ' if cells else ''}{shown}{more}"
