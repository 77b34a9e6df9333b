"""The label-by-core table on a terminal. A wide one continues in blocks; no number is ever cut."""

from collections import Counter

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from fedkcore.cli.streams import as_printed
from fedkcore.display.safe_text import for_terminal
from fedkcore.protocol.questions import Cell

_LABEL_WIDTH = 28


def print_table(
    cells: list[Cell], console: Console | None = None, column: str = "core number"
) -> None:
    console = console or Console(highlight=False)
    if not cells:
        console.print("No party has any vertex.")
        return
    counts = {(cell.label, cell.core): cell.vertices for cell in cells}
    by_label: Counter[str] = Counter()
    by_core: Counter[int] = Counter()
    for label, core, vertices in cells:
        by_label[label] += vertices
        by_core[core] += vertices
    names = {label: Text(as_printed(for_terminal(label))) for label in by_label}
    label_width = min(max(len("label"), *(name.cell_len for name in names.values())), _LABEL_WIDTH)
    total = str(by_label.total())

    # With noise a cell may be longer than the sum of its column.
    widths = {core: max(len(str(core)), len(str(by_core[core])), 2) for core in sorted(by_core)}
    for _, core, vertices in cells:
        widths[core] = max(widths[core], len(str(vertices)))
    last = max(len(str(count)) for count in (total, "all", *by_label.values()))

    blocks = _blocks(widths, console.width - label_width - last - 2)
    for number, cores in enumerate(blocks):
        span = f" {cores[0]} to {cores[-1]}" if len(blocks) > 1 else ""
        console.print("\n" * bool(number) + f"Vertices by label and {column}{span}", style="bold")
        table = Table(box=box.SIMPLE, show_edge=False, show_footer=True, padding=0)
        table.add_column("label", "all", width=label_width, overflow="fold")
        for core in cores:
            table.add_column(str(core), str(by_core[core]), justify="right", width=widths[core])
        table.add_column("all", total, justify="right", style="bold", width=last + 1)
        for label, name in names.items():
            row = [
                str(counts[label, core]) if (label, core) in counts else "[dim].[/]"
                for core in cores
            ]
            table.add_row(name, *row, str(by_label[label]))
        console.print(table)


def _blocks(widths: dict[int, int], room: int) -> list[list[int]]:
    """The core numbers that occur, in as few blocks as fit, of about equal length."""
    cores = list(widths)
    for count in range(1, len(cores) + 1):
        size = -(-len(cores) // count)
        blocks = [cores[start : start + size] for start in range(0, len(cores), size)]
        if all(sum(widths[core] + 1 for core in block) <= room for block in blocks):
            break
    return blocks
