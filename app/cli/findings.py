"""`fedkcore cores` and `fedkcore groups`: what the federation can tell us of our own vertices."""

import time
from dataclasses import replace
from typing import Annotated

import typer

from fedkcore.cli.asking import (
    AllowAbsentOption,
    CsvOption,
    ExpectAsOfOption,
    ExpectPartiesOption,
    JsonOption,
    ViewOption,
    check_one_format,
)
from fedkcore.cli.operating import (
    HomeOption,
    TimeoutOption,
    note,
    open_home,
    say,
    say_columns,
    say_json,
    with_client,
)
from fedkcore.display.safe_text import csv_text
from fedkcore.display.wording import cores_caveats, counted, groups_caveats, some_of
from fedkcore.graphs import natural_key
from fedkcore.peer.errors import QueryTimeoutError
from fedkcore.peer.limits import DEFAULT_TIMEOUT
from fedkcore.protocol.errors import QueryRefusedError
from fedkcore.protocol.questions import GroupsAnswer

_LISTED_GROUPS, _LISTED_MEMBERS = 50, 20


def cores(
    home: HomeOption,
    view: ViewOption = None,
    min_core: Annotated[
        int, typer.Option(metavar="K", min=0, help="Only those of K or more.", show_default=False)
    ] = 0,
    with_labels: Annotated[bool, typer.Option("--with-labels", help="One more column.")] = False,
    last: Annotated[
        bool, typer.Option("--last", help="The last stored answer. It asks no one.")
    ] = False,
    rose: Annotated[
        int | None,
        typer.Option(metavar="N", min=1, help="Only those that rose by N since the data before."),
    ] = None,
    timeout: TimeoutOption = DEFAULT_TIMEOUT,
    allow_absent: AllowAbsentOption = False,
    expect_as_of: ExpectAsOfOption = None,
    as_json: JsonOption = False,
    as_csv: CsvOption = False,
) -> None:
    """Print the core numbers of this party's own vertices, computing them if need be."""
    check_one_format(as_json, as_csv)
    try:
        answer = with_client(
            home,
            lambda client: client.cores_answer(
                timeout=timeout,
                view=view,
                min_core=min_core,
                with_labels=with_labels,
                last=last,
                rose=rose,
                allow_absent=allow_absent,
                expect_as_of=expect_as_of,
            ),
            narrate=not last,
        )
    except QueryTimeoutError as error:
        if as_json:
            say_json({"settled": False, "cores": {}})
        note(f"not settled: {error}")
        note("`fedkcore cores --last` prints the last stored answer, and asks no one.")
        raise typer.Exit(1) from None
    found = {vertex: answer.cores[vertex] for vertex in sorted(answer.cores, key=natural_key)}
    if as_json:
        say_json(replace(answer, cores=found).to_json())
        return
    named = {
        "level" if answer.view and answer.view.levels else "core": found,
        "earlier": answer.earlier,
        "label": answer.labels,
    }
    columns = {name: column for name, column in named.items() if column is not None}
    rows = [(vertex, *(column[vertex] for column in columns.values())) for vertex in found]
    if as_csv:
        typer.echo(csv_text([("vertex", *columns), *rows]), nl=False)
    else:
        say_columns(("vertex", *columns), *rows)
    for caveat in cores_caveats(answer, time.time()):
        note(caveat.text)


def groups(
    home: HomeOption,
    core: Annotated[
        int, typer.Option(metavar="K", min=1, help="Of the K-core.", show_default=False)
    ],
    view: ViewOption = None,
    timeout: TimeoutOption = DEFAULT_TIMEOUT,
    expect_parties: ExpectPartiesOption = 0,
    allow_absent: AllowAbsentOption = False,
    expect_as_of: ExpectAsOfOption = None,
    as_json: JsonOption = False,
    as_csv: CsvOption = False,
    as_graphml: Annotated[
        bool, typer.Option("--graphml", help="Print our part of them, for Gephi or NetworkX.")
    ] = False,
) -> None:
    """Find the groups of a core that we have members in, across all parties."""
    from fedkcore.display.groups import graphml, group_rows

    if as_json + as_csv + as_graphml > 1:
        raise typer.BadParameter("choose one of --json, --csv and --graphml")
    try:
        answer = with_client(
            home,
            lambda client: client.groups(
                core,
                view=view,
                timeout=timeout,
                expect_parties=expect_parties,
                allow_absent=allow_absent,
                expect_as_of=expect_as_of,
            ),
            narrate=True,
        )
    except QueryRefusedError as error:
        # No higher core would help, though the refusal cannot tell whose it is.
        if error.rule == "groups" and not open_home(home).settings.groups_up_to:
            note("We refuse groups ourselves: set groups_up_to in peer.toml, and restart `serve`.")
        raise
    if as_json:
        say_json(answer.to_json())
        return
    if as_csv:
        typer.echo(csv_text(group_rows(answer.groups)), nl=False)
    elif as_graphml:
        typer.echo(graphml(answer.groups, open_home(home).settings.name), nl=False)
    else:
        _print_groups(answer)
    for caveat in groups_caveats(answer):
        note(caveat.text)


def _print_groups(answer: GroupsAnswer) -> None:
    from fedkcore.display.groups import about_group, far_members

    if not answer.groups:
        say(f"We have no member in the {answer.core}-core.")
        return
    say(f"We have members in {counted(len(answer.groups), 'group')} of the {answer.core}-core.")
    for group in answer.groups[:_LISTED_GROUPS]:
        say("")
        say(f"{group.id}  {about_group(group)}")
        far = far_members(group)
        sides = {"ours": group.vertices} | {f"at {link}": ids for link, ids in far.items()}
        say_columns(*((" ", side, some_of(ids, _LISTED_MEMBERS)) for side, ids in sides.items()))
        if unseen := group.size - sum(map(len, sides.values())):
            say(f"   and {counted(unseen, 'member')} with no edge to ours")
    if more := len(answer.groups[_LISTED_GROUPS:]):
        say("")
        say(f"And {counted(more, 'smaller group')}; --csv and --json list everything.")
