"""`fedkcore provision` and `fedkcore local`: real parties for a graph that one person holds."""

import signal
import sys
import time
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
from fedkcore.cli.parameters import KeyBitsOption, MaxCoreOption, SearchKind, SearchOption
from fedkcore.cli.reading import (
    GraphArgument,
    OwnersOption,
    PartiesOption,
    read_graph,
    with_reading,
)
from fedkcore.display.wording import counted
from fedkcore.graphs import ReadOptions, count_parties
from fedkcore.protocol.parameters import DEFAULT_MAX_CORE, KEY_SIZES, Parameters
from fedkcore.protocol.questions import Cell, parse_question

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
    federation: Annotated[
        str, typer.Option(metavar="NAME", help="The federation's name.")
    ] = "provisioned",
    search: SearchOption = SearchKind.pairwise,
    max_core: MaxCoreOption = DEFAULT_MAX_CORE,
    key_bits: KeyBitsOption = KEY_SIZES[0],
    as_json: JsonOption = False,
    owners: OwnersOption = None,
) -> None:
    """Write one home folder for each party. Whoever runs this sees the graph and every key."""
    from fedkcore import provisioning

    loaded = read_graph(graph, reading, owners)
    parties = count_parties(loaded, parties)
    parameters = Parameters(federation, loaded.label_list, max_core, key_bits, search.value)
    _clean_up_on_sigterm()
    if compose:
        from fedkcore.containers.compose import provision_project

        _announce_project(
            out, provision_project(loaded, out, parameters, base_port, parties), as_json
        )
        return
    place = provisioning.on_loopback(base_port)
    homes = provisioning.provision(loaded, out, parameters, place, parties)
    if as_json:
        say_json({"homes": {home.settings.name: str(home.path) for home in homes}})
        return
    say(f"Wrote {counted(len(homes), 'home')} under {out}.")
    note("Run `fedkcore serve --home DIR` for each, then `fedkcore query --home DIR` for any.")


def _announce_project(out: Path, homes: dict[str, "Home"], as_json: bool) -> None:
    from fedkcore.containers.compose import COMPOSE_FILE

    if as_json:
        say_json(
            {
                "homes": {home.settings.name: str(home.path) for home in homes.values()},
                "services": {home.settings.name: service for service, home in homes.items()},
                "compose": str(out / COMPOSE_FILE),
            }
        )
        return
    say(f"Wrote {counted(len(homes), 'home')} and {COMPOSE_FILE} under {out}.")
    note("Build the image once, in the source: `docker build -f docker/Dockerfile -t fedkcore .`")
    note(
        f"Then, in {out}: `docker compose up -d` and "
        f"`docker compose exec {next(iter(homes))} fedkcore query`."
    )


@with_reading
def local(
    graph: GraphArgument,
    reading: ReadOptions,
    parties: PartiesOption = None,
    label: LabelOption = None,
    core: CoreOption = None,
    search: SearchOption = SearchKind.pairwise,
    max_core: MaxCoreOption = DEFAULT_MAX_CORE,
    key_bits: KeyBitsOption = KEY_SIZES[0],
    timeout: TimeoutOption = 3600.0,
    as_json: JsonOption = False,
    as_csv: CsvOption = False,
    owners: OwnersOption = None,
) -> None:
    """Start a real process for each party on this machine, ask, print and stop them."""
    from fedkcore.local import local_federation

    check_one_format(as_json, as_csv)
    loaded = read_graph(graph, reading, owners)
    parties = count_parties(loaded, parties)
    parameters = Parameters("local", loaded.label_list, max_core, key_bits, search.value)
    parse_question(parameters, label or (), core)  # A mistake should not wait for the processes.
    _clean_up_on_sigterm()
    began = time.monotonic()
    with local_federation(loaded, parameters, parties) as federation:
        started = counted(len(federation.homes), "process", "processes")
        note(f"Started {started} in {time.monotonic() - began:.1f} s.")

        async def ask(client: "Client") -> list[Cell] | int:
            return await federation.watch(client.query(label or (), core, timeout=timeout))

        answer = with_client(federation.homes[0].path, ask, narrate=True)
        note(f"Answered after {time.monotonic() - began:.1f} s.")
    print_answer(answer, as_json=as_json, as_csv=as_csv)


def _clean_up_on_sigterm() -> None:
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(128 + signal.SIGTERM))
