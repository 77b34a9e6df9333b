"""What the commands that act on a party's home have in common."""

import json
import os
import sys
from collections.abc import Awaitable, Callable, Iterator
from contextlib import nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, TypeVar

import typer

from fedkcore.cli.streams import as_printed
from fedkcore.display.safe_text import for_terminal
from fedkcore.display.wording import matching
from fedkcore.peer.errors import MAY_STILL_APPLY
from fedkcore.protocol.errors import UsageError
from fedkcore.protocol.limits import MAX_TREE_SECONDS

if TYPE_CHECKING:
    from fedkcore.client import Client
    from fedkcore.peer.edges.changes import Change
    from fedkcore.peer.home.home import Home

T = TypeVar("T")

_NARRATE_SECONDS = 5.0

HomeOption = Annotated[
    Path,
    typer.Option(
        "--home",
        envvar="FEDKCORE_HOME",
        metavar="DIR",
        help="The party's home folder.",
        show_default=False,
    ),
]
TimeoutOption = Annotated[
    float,
    typer.Option(
        "--timeout",
        metavar="SECONDS",
        min=0,
        max=MAX_TREE_SECONDS,
        help="Give up after this long.",
    ),
]
HeaderOption = Annotated[
    bool | None,
    typer.Option(
        "--header/--no-header", help="Whether the file has a header.", show_default="a guess"
    ),
]


def open_home(path: Path) -> "Home":
    from fedkcore.peer.home.home import Home

    return Home(path)


def our_ids(home: "Home") -> Iterator[str]:
    """The store is read only if they are wanted."""
    yield from filter(None, home.look()[0].edition.ours)


def with_client(home: Path, work: Callable[["Client"], Awaitable[T]], narrate: bool = False) -> T:
    """Ctrl-C closes the connection, and the party then cancels what was asked."""
    import asyncio

    from fedkcore.client import Client

    async def run() -> T:
        async with Client(home) as client:
            task, said = asyncio.ensure_future(work(client)), ""
            try:
                while narrate and not (await asyncio.wait([task], timeout=_NARRATE_SECONDS))[0]:
                    said = await _narrate(client, said)
                return await task
            finally:
                task.cancel()

    return asyncio.run(run())


async def _narrate(client: "Client", said: str) -> str:
    """Say what a slow query is doing, if that is news."""
    try:
        report = await client.status()
    except OSError:
        return said  # The query itself is about to fail, with the reason.
    # With several at once there is no telling which is ours.
    queries = report["queries"]
    line = query_line(queries[0]) + round_of(report) if len(queries) == 1 else said
    if busy := [link for link in report["links"] if link["matching"]]:
        line = ", ".join(f"{matching(link['matching'])} with {link['name']}" for link in busy[:5])
    if line != said:
        note(f"{line} ...")
    return line


def round_of(report: dict[str, Any]) -> str:
    return f" (round {report['round']}, stage {report['stage']})" if report["round"] else ""


def query_line(query: dict[str, Any]) -> str:
    links = query["waiting_on"]
    names = ", ".join(links[:5]) + (f" and {len(links) - 5} more" if links[5:] else "")
    phase = "building a tree" if query["phase"] == "building" else str(query["phase"])
    links = links and not phase.startswith("awaiting")
    return f"{phase}, waiting on {names} or a party behind" if links else phase


def at_home_or_through_party(
    home: "Home", here: Callable[[], T], there: Callable[["Client"], Awaitable[T]]
) -> T:
    """Through the party if it runs, and straight in its home if not."""
    from fedkcore.peer.home.home import HomeBusyError

    if home.operator_url() is None:
        try:
            with home.lock():
                return here()
        except HomeBusyError:
            pass  # It has just started.
    return with_client(home.path, there)


def make_change(home: "Home", change: "Change") -> dict[str, int]:
    """Returns what differs, with the number of such things as `changed`."""
    from fedkcore.peer.edges.commit import commit
    from fedkcore.peer.edges.linking import Leave, RemoveLink, unsafe_departure, unsafe_removal

    def here() -> dict[str, int]:
        ledger = home.load()
        if isinstance(change, RemoveLink) and not (ledger.link(change.name).later or change.force):
            raise unsafe_removal(change.name, "our party is not running")
        if isinstance(change, Leave) and not change.force:
            raise unsafe_departure("our party is not running")
        return commit(home, ledger, change).report

    try:
        return at_home_or_through_party(home, here, lambda client: client._change(change))
    except KeyboardInterrupt:
        note(f"Interrupted. {MAY_STILL_APPLY}.")
        raise


def card_text(argument: str) -> str:
    """A card may be given as itself or in a mail's text, as a file, or as - for standard input."""
    from fedkcore.peer.home.cards import PREFIX
    from fedkcore.peer.limits import MAX_CARD_BYTES

    if PREFIX in argument and not os.path.lexists(argument):
        return argument
    try:
        with (
            nullcontext(sys.stdin.buffer) if argument == "-" else Path(argument).open("rb") as file
        ):
            content = file.read(MAX_CARD_BYTES)
    except OSError:
        raise UsageError(
            f"{argument[:60]!r} is neither a contact card ({PREFIX}1:...) nor a file with one"
        ) from None
    return content.decode("utf-8-sig", "replace")


def say(text: str) -> None:
    """A line of the result."""
    typer.echo(for_terminal(text))


def note(text: str) -> None:
    """A line of progress or warning."""
    typer.echo(for_terminal(text), err=True)


def say_json(value: object) -> None:
    typer.echo(json.dumps(value))


def say_columns(*rows: tuple[object, ...]) -> None:
    """Never wrapped or cut short, so that names can be copied."""
    cells = [[as_printed(for_terminal(str(cell))) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for row in cells:
        typer.echo("  ".join(map(str.ljust, row, widths)).rstrip())
