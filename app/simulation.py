"""`fedkcore.simulate`: try a graph on a simulated federation."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from datetime import date
from numbers import Integral
from os import PathLike
from typing import Any, Literal

from fedkcore.graphs import (
    UNLABELLED,
    Change,
    Graph,
    Owners,
    ReadOptions,
    Spellings,
    count_parties,
    read_updates,
    with_owners,
)
from fedkcore.narrowing import load_within, trial_view
from fedkcore.protocol.errors import UsageError, unknown
from fedkcore.protocol.parameters import DEFAULT_MAX_CORE, KEY_SIZES, Parameters, check_name
from fedkcore.protocol.questions import Cores, groups_question, parse_question
from fedkcore.simulator.results import Progress, Simulation
from fedkcore.simulator.run import SUITES, Scenario, run
from fedkcore.simulator.storm import WEATHER

MAX_LATENCY_MS = 10_000
GO_ON_AFTER = 5.0
"""With absent parties, unless another is given."""

Path = str | PathLike[str]
Batches = Iterable[Iterable[tuple[str, object, object]]]


def simulate(
    graph: object,
    *,
    labels: Path | Mapping[Any, Any] | None = None,
    label_column: str | None = None,
    reading: ReadOptions | None = None,
    parties: int | None = None,
    owners: Owners | None = None,
    label: str | Iterable[str] = (),
    core: int | str | None = None,
    query: bool = True,
    root: object = None,
    latency: tuple[float, float] = (10, 100),
    seed: int = 0,
    max_core: int = DEFAULT_MAX_CORE,
    key_bits: int = KEY_SIZES[0],
    scheme: Literal["gm", "plain"] = "gm",
    faults: Literal["mild", "harsh", "restless"] | None = None,
    updates: Path | Batches | None = None,
    audit: bool = False,
    progress: Callable[[Progress], None] | None = None,
    search: Literal["pairwise", "sealed"] = "pairwise",
    epsilon: float | None = None,
    noise: Literal["shared", "each"] = "shared",
    since: str | date | None = None,
    until: str | date | None = None,
    min_amount: float | None = None,
    max_amount: float | None = None,
    levels: Iterable[int] = (),
    groups: int | None = None,
    absent: float = 0.0,
    go_on_after: float | None = None,
) -> Simulation:
    """Run the whole protocol in this process, in virtual time.

    `graph` is a path, "karate", a NetworkX or igraph graph, a data frame, or an iterable of edges.
    `labels` is a file or a mapping, and `label_column` a column or vertex attribute; `reading`
    holds the rarer options for files. `owners`, a file or a mapping of vertex and party, takes the
    place of `parties`. With `label` or `core` (3, "2:5", "2:" or "max") the answer is one
    count, and otherwise the table. `latency` is in milliseconds. `updates` is a file, or batches
    of ("+" or "-", a, b). Ids and labels are turned into text.
    `since` to `levels` narrow the run to a view, and `groups` also finds the groups of that core.
    Bounds need a table, and `reading=ReadOptions(time_column=..., amount_column=...)`.
    `absent` keeps that share of the parties offline, and answers for the rest.

    Raises InputError or UsageError for bad input, QueryError if there can be no answer, and
    SimulationError if the protocol fails a check.
    """
    _check_choice("scheme", scheme, SUITES)
    if faults is not None:
        _check_choice("kind of faults", faults, WEATHER)
    if not 0 <= latency[0] <= latency[1] <= MAX_LATENCY_MS:
        raise UsageError(f"latency needs 0 <= MIN <= MAX <= {MAX_LATENCY_MS} milliseconds")
    wanted = [label] if isinstance(label, str | int) else list(label)
    if not query and (wanted or core is not None):
        raise UsageError("a label or core asks for a count, which --no-query rules out")

    if not 0 <= absent < 1:
        raise UsageError(f"--absent is a share of the parties, from 0 to below 1, not {absent}")
    if absent and updates is not None:
        raise UsageError("--absent does not go with --updates, which may need an absent party")
    if absent and go_on_after is None:
        go_on_after = GO_ON_AFTER
    if audit and go_on_after is not None:
        raise UsageError("--audit measures the whole graph, so not with --absent or --go-on-after")

    reading = reading or ReadOptions()
    if labels is not None:
        reading = replace(reading, labels=labels)
    if label_column is not None:
        reading = replace(reading, label_column=label_column)
    view = trial_view(since, until, min_amount, max_amount, levels, search, max_core)
    if not isinstance(groups, Integral | None):
        raise UsageError(f"groups takes a core number, such as 4, not {groups!r:.40}")
    # The command line has read the graph already, to show the reader's notes before a long run.
    loaded = load_within(graph, reading, view)
    if owners is not None:
        loaded = with_owners(loaded, owners, reading)
    batches = None if updates is None else _respelled(_batches(updates, reading.encoding), loaded)
    label_list = _label_list(loaded, batches or [])
    parameters = Parameters(
        "simulation", label_list, max_core, key_bits, search, epsilon, noise, go_on_after
    )
    if view is not None:
        parameters = replace(parameters, levels=view.levels)
    if audit and parameters.levels:
        raise UsageError("--audit measures the full search, so it does not go with --levels")
    root = next(iter(loaded.labels)) if root is None else loaded.spelled(str(root))
    if root not in loaded.labels:
        raise unknown("root", root, loaded.labels)

    scenario = Scenario(
        graph=loaded,
        parameters=parameters,
        question=parse_question(parameters, map(str, wanted), core) if query else Cores(),
        root=root,
        parties=count_parties(loaded, parties),
        latency=(latency[0] / 1000, latency[1] / 1000),
        seed=seed,
        scheme=scheme,
        faults=faults,
        updates=batches,
        audit=audit,
        view=view,
        groups=None if groups is None else groups_question(parameters, int(groups)),
        absent=absent,
    )
    return run(scenario, progress)


def _check_choice(kind: str, choice: str, known: Iterable[str]) -> None:
    if choice not in known:
        raise unknown(kind, choice, known)


def _batches(updates: Path | Batches, encoding: str | None) -> list[list[Change]]:
    if isinstance(updates, str | PathLike):
        return read_updates(updates, encoding)
    batches: list[list[Change]] = []
    line = 0
    for batch in updates:
        batches.append([])
        for change in batch:
            line += 1
            if not isinstance(change, Sequence) or len(change) != 3 or change[0] not in ("+", "-"):
                raise UsageError(f'change {line} is not ("+", a, b) or ("-", a, b): {change!r}')
            a, b = str(change[1]), str(change[2])
            check_name("vertex id", a)
            check_name("vertex id", b)
            batches[-1].append(Change(change[0] == "+", a, b, line))
    return batches


def _respelled(batches: list[list[Change]], graph: Graph) -> list[list[Change]]:
    spell = graph.id_form if graph.spellings is None else Spellings(graph.labels, graph.id_form).add
    return [[new._replace(a=spell(new.a), b=spell(new.b)) for new in batch] for batch in batches]


def _label_list(graph: Graph, batches: list[list[Change]]) -> tuple[str, ...]:
    """The list is fixed when a federation starts, so it must allow for the vertices to come."""
    ends = (end for batch in batches for new in batch if new.add for end in (new.a, new.b))
    if UNLABELLED not in graph.label_list and any(end not in graph.labels for end in ends):
        return (*graph.label_list, UNLABELLED)
    return graph.label_list
