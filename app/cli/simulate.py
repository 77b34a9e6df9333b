"""`fedkcore simulate`."""

import json
import shlex
import sys
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from fedkcore.cli.asking import (
    CoreOption,
    CsvOption,
    JsonOption,
    LabelOption,
    check_one_format,
    print_answer,
)
from fedkcore.cli.parameters import (
    EpsilonOption,
    GoOnAfterOption,
    KeyBitsOption,
    MaxCoreOption,
    NoiseKind,
    NoiseOption,
    SearchKind,
    SearchOption,
)
from fedkcore.cli.reading import (
    GraphArgument,
    OwnersOption,
    PartiesOption,
    read_graph,
    with_reading,
)
from fedkcore.cli.view import Levels, MaxAmount, MinAmount, Since, Until, parse_levels
from fedkcore.display.safe_text import csv_text, for_terminal
from fedkcore.graphs import ReadOptions
from fedkcore.narrowing import trial_view
from fedkcore.protocol.errors import UsageError
from fedkcore.protocol.parameters import DEFAULT_MAX_CORE, KEY_SIZES
from fedkcore.protocol.questions import Answer

if TYPE_CHECKING:
    from fedkcore.simulator.results import Simulation


GroupsOption = Annotated[
    int | None,
    typer.Option("--groups", metavar="K", min=1, help="Also find the groups of the K-core."),
]


class Scheme(StrEnum):
    gm = "gm"
    plain = "plain"


class Faults(StrEnum):
    mild = "mild"
    harsh = "harsh"
    restless = "restless"


@with_reading
def simulate(
    graph: GraphArgument,
    reading: ReadOptions,
    parties: PartiesOption = None,
    label: LabelOption = None,
    core: CoreOption = None,
    no_query: Annotated[
        bool, typer.Option("--no-query", help="Find the core numbers and tally nothing.")
    ] = False,
    root: Annotated[
        str | None,
        typer.Option(metavar="VERTEX", help="Its owner asks.", show_default="the first vertex"),
    ] = None,
    latency: Annotated[
        str, typer.Option(metavar="MIN:MAX", help="The range of link latencies, in ms.")
    ] = "10:100",
    seed: Annotated[
        int, typer.Option(metavar="N", help="Chooses latencies and faults, never keys.")
    ] = 0,
    search: SearchOption = SearchKind.pairwise,
    epsilon: EpsilonOption = None,
    noise: NoiseOption = NoiseKind.shared,
    max_core: MaxCoreOption = DEFAULT_MAX_CORE,
    key_bits: KeyBitsOption = KEY_SIZES[0],
    scheme: Annotated[
        Scheme, typer.Option(help="plain runs the same messages with no encryption.")
    ] = Scheme.gm,
    faults: Annotated[
        Faults | None,
        typer.Option(
            help="Add delays, broken links, crashes and rival roots; restless adds changes."
        ),
    ] = None,
    updates: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Batches of '+ a b' and '- a b', ended by blank lines."),
    ] = None,
    audit: Annotated[
        bool, typer.Option("--audit", help="Measure what neighbours can work out.")
    ] = False,
    report: Annotated[
        Path | None,
        typer.Option(metavar="FILE.html", help="Also write a report with charts, as one file."),
    ] = None,
    as_json: JsonOption = False,
    as_csv: CsvOption = False,
    owners: OwnersOption = None,
    since: Since = None,
    until: Until = None,
    min_amount: MinAmount = None,
    max_amount: MaxAmount = None,
    levels: Levels = None,
    groups: GroupsOption = None,
    absent: Annotated[
        float,
        typer.Option(
            metavar="SHARE",
            help="Keep this share of the parties offline, as in 0.1, and answer for the rest.",
            show_default=False,
        ),
    ] = 0.0,
    go_on_after: GoOnAfterOption = None,
) -> None:
    """Run the whole protocol on a graph, in one process and in virtual time."""
    from fedkcore import simulation
    from fedkcore.cli.summary import live_progress
    from fedkcore.report.writing import check_report_path, write_report
    from fedkcore.simulator.errors import SimulationError

    check_one_format(as_json, as_csv)
    latencies = _latencies(latency)
    if report is not None:
        check_report_path(report)
    steps = parse_levels(levels)
    view = trial_view(since, until, min_amount, max_amount, steps, search.value, max_core)
    loaded = read_graph(graph, reading, owners, view)
    try:
        with live_progress() as progress:
            result = simulation.simulate(
                loaded,
                reading=reading,
                parties=parties,
                label=label or (),
                core=core,
                query=not no_query,
                root=root,
                latency=latencies,
                seed=seed,
                search=search.value,
                epsilon=epsilon,
                noise=noise.value,
                max_core=max_core,
                key_bits=key_bits,
                scheme=scheme.value,
                faults=faults.value if faults else None,
                updates=updates,
                audit=audit,
                progress=progress,
                since=since,
                until=until,
                min_amount=min_amount,
                max_amount=max_amount,
                levels=steps,
                groups=groups,
                absent=absent,
                go_on_after=go_on_after,
            )
    except SimulationError as error:
        again = sys.argv[1:]
        if not any(word.split("=")[0] == "--seed" for word in again):
            again[1:1] = ["--seed", str(seed)]
        typer.echo(
            for_terminal(f"error: {error}. This is a bug in fedkcore. To replay it:"), err=True
        )
        typer.echo(for_terminal(shlex.join(["fedkcore", *again])), err=True)
        raise typer.Exit(1) from None

    for note in result.notes[len(loaded.notes) :]:
        typer.echo(for_terminal(f"warning: {updates}, {note}"), err=True)
    # Neither a closed pipe nor a full disk may cost both the answer and the report.
    try:
        _print_result(result, as_json, as_csv)
    finally:
        if report is not None:
            write_report(
                result, report, title="Standard input" if graph == "-" else Path(graph).name
            )
            typer.echo(for_terminal(f"wrote the report to {report}"), err=True)


def _print_result(result: "Simulation", as_json: bool, as_csv: bool) -> None:
    from fedkcore.cli.summary import print_summary

    if as_json:
        typer.echo(json.dumps(result.to_json()))
        return
    answer = result.count if result.distribution is None else result.distribution
    if answer is not None:
        print_answer(Answer(answer, noise=result.noise).on(result.view), as_csv=as_csv)
    elif as_csv:
        typer.echo(csv_text(_vertex_rows(result)), nl=False)
    # A bare count or a CSV file on standard output stays fit for a script.
    print_summary(
        result, encrypted=result.scheme == Scheme.gm, err=as_csv or result.count is not None
    )


def _vertex_rows(result: "Simulation") -> list[tuple[object, ...]]:
    header = "vertex", "level" if result.view and result.view.levels else "core"
    if result.groups is None:
        return [header, *result.cores.items()]
    ids = {vertex: group.id for group in result.groups for vertex in group.vertices}
    rows = [(vertex, core, ids.get(vertex, "")) for vertex, core in result.cores.items()]
    return [(*header, "group"), *rows]


def _latencies(text: str) -> tuple[float, float]:
    low, colon, high = text.partition(":")
    try:
        return float(low), float(high if colon else low)
    except ValueError:
        raise UsageError(
            f"--latency is MIN:MAX in milliseconds, as in 10:100, not {text!r}"
        ) from None
