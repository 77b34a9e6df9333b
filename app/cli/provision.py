"""`fedkcore provision` and `fedkcore local`: real parties for a graph that one person holds."""

import signal
import sys
import time
from dataclasses import replace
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
from fedkcore.cli.operating import TimeoutOption, note, say, say_json, with_client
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
from fedkcore.cli.simulate import GroupsOption
from fedkcore.cli.view import Levels, MaxAmount, MinAmount, Since, Until, parse_levels
from fedkcore.display.wording import counted
from fedkcore.graphs import ReadOptions, count_parties
from fedkcore.narrowing import trial_view
from fedkcore.protocol.errors import UsageError
from fedkcore.protocol.parameters import DEFAULT_MAX_CORE, KEY_SIZES, Parameters
from fedkcore.protocol.questions import Answer, groups_question, parse_question
from fedkcore.protocol.view import View

if TYPE_CHECKING:
    from fedkcore.client import Client
    from fedkcore.peer.home.home import Home


@with_reading
def provision(
    graph: GraphArgument,
    out: Annotated[
        Path, typer.Option(metavar="DIR", help="Where to put the homes.", show_default=False)
    ],
    reading: ReadOptions,
    parties: PartiesOption = None,
    base_port: Annotated[
        int,
        typer.Option(metavar="P", min=1, max=65534, help="Each party takes two ports, from P up."),
    ] = 7460,
    compose: Annotated[
        bool,
        typer.Option("--compose", help="Also write DIR/compose.yaml: a container for each party."),
    ] = False,
    swarm: Annotated[
        bool, typer.Option("--swarm", help="Also write DIR/stack.yaml, for Docker Swarm.")
    ] = False,
    nodes: Annotated[
        int | None,
        typer.Option(
            metavar="N", min=1, help="With --swarm: spread over so many nodes.", show_default="2"
        ),
    ] = None,
    kubernetes: Annotated[
        bool,
        typer.Option("--kubernetes", help="Also write DIR/kustomization.yaml and what it names."),
    ] = False,
    image: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="The containers' image.", show_default="fedkcore"),
    ] = None,
    federation: Annotated[
        str, typer.Option(metavar="NAME", help="The federation's name.")
    ] = "provisioned",
    search: SearchOption = SearchKind.pairwise,
    epsilon: EpsilonOption = None,
    noise: NoiseOption = NoiseKind.shared,
    max_core: MaxCoreOption = DEFAULT_MAX_CORE,
    key_bits: KeyBitsOption = KEY_SIZES[0],
    as_json: JsonOption = False,
    owners: OwnersOption = None,
    go_on_after: GoOnAfterOption = None,
) -> None:
    """Write one home folder for each party. Whoever runs this sees the graph and every key."""
    from fedkcore import provisioning

    if compose + swarm + kubernetes > 1:
        raise UsageError("give only one of --compose, --swarm and --kubernetes")
    if nodes is not None and not swarm:
        raise UsageError("--nodes goes with --swarm")
    if image is not None and not (compose or swarm or kubernetes):
        raise UsageError("--image goes with --compose, --swarm or --kubernetes")
    loaded = read_graph(graph, reading, owners)
    parties = count_parties(loaded, parties)
    parameters = Parameters(
        federation,
        loaded.label_list,
        max_core,
        key_bits,
        search.value,
        epsilon,
        noise.value,
        go_on_after,
    )
    _clean_up_on_sigterm()
    if compose or swarm or kubernetes:
        from fedkcore.containers.compose import provision_project
        from fedkcore.containers.kubernetes import provision_kustomization
        from fedkcore.containers.project import DEFAULT_IMAGE
        from fedkcore.containers.swarm import DEFAULT_NODES, provision_stack

        image, nodes = DEFAULT_IMAGE if image is None else image, nodes or DEFAULT_NODES
        trial = loaded, out, parameters, base_port, parties, image
        if compose:
            _announce_project(out, provision_project(*trial), image, as_json)
        elif swarm:
            _announce_stack(out, provision_stack(*trial, nodes), image, nodes, as_json)
        else:
            _announce_kustomization(out, provision_kustomization(*trial), image, as_json)
        return
    place = provisioning.on_loopback(base_port)
    homes = provisioning.provision(loaded, out, parameters, place, parties)
    if as_json:
        say_json({"homes": {home.settings.name: str(home.path) for home in homes}})
        return
    say(f"Wrote {counted(len(homes), 'home')} under {out}.")
    note("Run `fedkcore serve --home DIR` for each, then `fedkcore query --home DIR` for any.")


def _announce(
    out: Path,
    homes: dict[str, "Home"],
    kind: str,
    file: str,
    steps: list[str],
    as_json: bool,
    **more: object,
) -> None:
    if as_json:
        say_json(
            {
                "homes": {home.settings.name: str(home.path) for home in homes.values()},
                "services": {home.settings.name: service for service, home in homes.items()},
                kind: str(out / file),
                **more,
            }
        )
        return
    say(f"Wrote {counted(len(homes), 'home')} and {file} under {out}.")
    for step in steps:
        note(step)


def _announce_project(out: Path, homes: dict[str, "Home"], image: str, as_json: bool) -> None:
    from fedkcore.containers.compose import COMPOSE_FILE

    steps = [
        f"Build the image once, in the source: `docker build -f docker/Dockerfile -t {image} .`",
        f"Then, in {out}: `docker compose up -d` and "
        f"`docker compose exec {next(iter(homes))} fedkcore query`.",
    ]
    _announce(out, homes, "compose", COMPOSE_FILE, steps, as_json)


def _announce_stack(
    out: Path, homes: dict[str, "Home"], image: str, nodes: int, as_json: bool
) -> None:
    from fedkcore.containers.swarm import STACK_FILE, node_labels

    labels = node_labels(list(homes), nodes)
    steps = [
        f"Get the image {image} to every node, as docs/many-hosts.md shows.",
        "A party starts only on the node with its label. Give each label to exactly one node:",
        *(
            f"  docker node update --label-add {label}=here NODE"
            for label in dict.fromkeys(labels.values())
        ),
        f"Then, in {out}: `docker stack deploy -c {STACK_FILE} fed`.",
    ]
    by_party = {homes[service].settings.name: label for service, label in labels.items()}
    _announce(out, homes, "stack", STACK_FILE, steps, as_json, node_labels=by_party)


def _announce_kustomization(out: Path, homes: dict[str, "Home"], image: str, as_json: bool) -> None:
    from fedkcore.containers.kubernetes import KUSTOMIZATION

    steps = [
        f"The nodes must have, or be able to pull, the image {image}; --image names another.",
        f"Then, in {out}: `kubectl create namespace trial`, "
        "`kubectl apply -n trial --server-side -k .` and "
        f"`kubectl exec -n trial {next(iter(homes))}-0 -- fedkcore query`.",
    ]
    _announce(out, homes, "kustomization", KUSTOMIZATION, steps, as_json)


@with_reading
def local(
    graph: GraphArgument,
    reading: ReadOptions,
    parties: PartiesOption = None,
    label: LabelOption = None,
    core: CoreOption = None,
    search: SearchOption = SearchKind.pairwise,
    epsilon: EpsilonOption = None,
    noise: NoiseOption = NoiseKind.shared,
    max_core: MaxCoreOption = DEFAULT_MAX_CORE,
    key_bits: KeyBitsOption = KEY_SIZES[0],
    timeout: TimeoutOption = 3600.0,
    as_json: JsonOption = False,
    as_csv: CsvOption = False,
    owners: OwnersOption = None,
    since: Since = None,
    until: Until = None,
    min_amount: MinAmount = None,
    max_amount: MaxAmount = None,
    levels: Levels = None,
    groups: GroupsOption = None,
    go_on_after: GoOnAfterOption = None,
) -> None:
    """Start a real process for each party on this machine, ask, print and stop them."""
    import asyncio

    from fedkcore.cli.summary import group_lines
    from fedkcore.local import local_federation

    check_one_format(as_json, as_csv)
    steps = parse_levels(levels)
    view = trial_view(since, until, min_amount, max_amount, steps, search.value, max_core)
    loaded = read_graph(graph, reading, owners, view)
    parties = count_parties(loaded, parties)
    parameters = Parameters(
        "local",
        loaded.label_list,
        max_core,
        key_bits,
        search.value,
        epsilon,
        noise.value,
        go_on_after,
    )
    # The homes get only the edges within the bounds, so only levels are left for a view.
    rounding = View(view.name, levels=view.levels) if view and view.levels else None
    name = rounding.name if rounding else None
    # A mistake should not wait for the processes.
    rounded = replace(parameters, levels=rounding.levels if rounding else ())
    parse_question(rounded, label or (), core)
    if groups is not None:
        groups_question(rounded, groups)
    _clean_up_on_sigterm()
    began = time.monotonic()
    with local_federation(loaded, parameters, parties, rounding, groups is not None) as federation:
        started = counted(len(federation.homes), "process", "processes")
        note(f"Started {started} in {time.monotonic() - began:.1f} s.")

        async def ask(client: "Client") -> Answer:
            return await federation.watch(
                client.answer(label or (), core, timeout=timeout, view=name)
            )

        answer = with_client(federation.homes[0].path, ask, narrate=True).on(view)
        found = None if groups is None else asyncio.run(federation.groups(groups, name, timeout))
        note(f"Answered after {time.monotonic() - began:.1f} s.")
    if found is None:
        print_answer(answer, as_json=as_json, as_csv=as_csv)
    elif as_json:
        say_json(answer.to_json() | {"groups": [group._asdict() for group in found]})
    else:
        print_answer(answer, as_csv=as_csv)
        # A bare count or a CSV file on standard output stays fit for a script.
        tell = note if as_csv or isinstance(answer.result, int) else say
        for line in group_lines(found, groups):
            tell(line)


def _clean_up_on_sigterm() -> None:
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(128 + signal.SIGTERM))
