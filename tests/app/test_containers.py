"""Compose projects and the image's helpers, as far as they can be tested without Docker."""

import asyncio
import json
import re
import socket
from pathlib import Path

import pytest
import yaml

from fedkcore.containers import demo, health
from fedkcore.containers.compose import MAX_CONTAINERS, provision_project
from fedkcore.containers.setup import copy_homes, make_demo
from fedkcore.containers.volume import PARTY_USER
from fedkcore.graphs import Graph
from fedkcore.peer.home.home import Home
from fedkcore.protocol.errors import UsageError
from tests.app.processes import run
from tests.peer.federations import PARAMETERS, Federation, graph_of

DOCKER = Path(__file__).parents[2] / "docker"


def compose_file(folder):
    return yaml.safe_load((folder / "compose.yaml").read_text())


def volumes_for(folder, names):
    for name in names:
        (folder / name).mkdir(parents=True)
    return sorted(folder.iterdir())


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_the_command_writes_homes_that_call_each_other_by_service(tmp_path):
    done = run("provision", "karate", "--out", tmp_path, "--parties", 2, "--compose", "--json")
    written = json.loads(done.stdout)
    assert written["services"] == {"party-1": "party-1", "party-2": "party-2"}
    assert written["compose"] == str(tmp_path / "compose.yaml")
    first = Home(written["homes"]["party-1"])
    assert (first.settings.listen, first.settings.operator) == ("0.0.0.0:7460", "127.0.0.1:7461")
    assert first.load().links["party-2"].address == "party-2:7460"
    assert list(compose_file(tmp_path)["services"]) == ["setup", "party-1", "party-2"]


def test_ids_of_any_spelling_get_distinct_host_names_and_their_own_volume(tmp_path):
    ids = ["1", "0x7f", "no", "setup", "localhost", "party-1", "A", "a", "${HOME}", "{{ 7 }}"]
    ids += ["a: b", "a\nb: c", "#", "*party", "../x", "é", "x" * 40, "x" * 256]
    homes = provision_project(Graph(dict.fromkeys(ids, "red"), []), tmp_path, PARAMETERS, 7460)
    services = compose_file(tmp_path)["services"]
    mounts = services.pop("setup")["volumes"]
    assert [home.settings.name for home in homes.values()] == ids
    assert services.keys() == homes.keys()
    for name, home in homes.items():
        assert re.fullmatch("party-[a-z0-9-]{1,57}", name)
        assert home.settings.address == f"{name}:7460"
        assert services[name]["volumes"] == [f"{name}:/var/lib/fedkcore"]
        assert f"./{home.path.name}:/homes/{name}:ro,z" in mounts


@pytest.mark.parametrize("name", ["compose.yaml", "docker-compose.yml"])
def test_a_folder_with_a_project_in_it_is_left_alone(tmp_path, name):
    (tmp_path / name).write_text("mine")
    with pytest.raises(UsageError, match=f"already holds a {name}"):
        provision_project(graph_of("ab"), tmp_path, PARAMETERS, 7460)
    assert contents(tmp_path) == {tmp_path / name: b"mine"}


def test_too_many_containers_are_refused(tmp_path):
    graph = Graph(dict.fromkeys(map(str, range(MAX_CONTAINERS + 1)), "red"), [])
    with pytest.raises(UsageError, match="--parties"):
        provision_project(graph, tmp_path, PARAMETERS, 7460)
    assert not list(tmp_path.iterdir())


def test_the_demo_and_written_projects_treat_a_party_alike(tmp_path):
    provision_project(graph_of("ab"), tmp_path, PARAMETERS, 7460)
    written, shipped = compose_file(tmp_path), compose_file(DOCKER)
    for part in ("x-confined", "x-party", "networks"):
        assert shipped[part] == written[part]
    assert shipped["services"].keys() == {"setup", *demo.GRAPH.labels}
    assert f"\nUSER {PARTY_USER}:{PARTY_USER}\n" in (DOCKER / "Dockerfile").read_text()


def test_setup_copies_once_and_finishes_an_interrupted_copy(tmp_path):
    homes = provision_project(graph_of("ab bc"), tmp_path / "homes", PARAMETERS, 7460, parties=2)
    first, second = volumes = volumes_for(tmp_path / "volumes", homes)
    assert copy_homes(tmp_path / "homes", volumes) == 2
    assert Home(first).token() == homes["party-1"].token()
    assert not Home(first).exposed_secrets()
    (first / "party.db").write_text("changed since")
    (second / "peer.toml").unlink()
    (second / "token").unlink()
    assert copy_homes(tmp_path / "homes", volumes) == 1
    assert (first / "party.db").read_text() == "changed since"
    assert Home(second).settings.name == "party-2"


def test_setup_refuses_the_volumes_of_another_federation(tmp_path):
    for folder in ("old", "new"):
        homes = provision_project(graph_of("ab"), tmp_path / folder, PARAMETERS, 7460, parties=2)
    volumes = volumes_for(tmp_path / "volumes", homes)
    copy_homes(tmp_path / "old", volumes[1:])
    before = contents(tmp_path)
    with pytest.raises(UsageError, match="party-2 holds a party of another federation"):
        copy_homes(tmp_path / "new", volumes)
    assert contents(tmp_path) == before


def test_the_demo_is_made_once_and_never_in_part(tmp_path):
    volumes = volumes_for(tmp_path, demo.GRAPH.labels)
    assert make_demo(volumes) == 10
    before = contents(tmp_path)
    assert make_demo(volumes) == 0
    assert contents(tmp_path) == before
    (tmp_path / "bob" / "peer.toml").unlink()
    with pytest.raises(UsageError, match="bob has no home"):
        make_demo(volumes)


async def test_a_party_is_healthy_while_it_serves_even_with_a_link_down(tmp_path):
    federation = await Federation(tmp_path, graph_of("ab")).start("a")
    try:
        assert await asyncio.to_thread(health.problem, tmp_path / "a") is None
    finally:
        await federation.stop()
    assert health.problem(tmp_path / "a") == "the party is not serving"


def test_a_killed_party_is_unhealthy(tmp_path):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        url = f"http://127.0.0.1:{closed.getsockname()[1]}"
        (tmp_path / "serve.json").write_text(json.dumps({"url": url}))
        assert "does not answer" in health.problem(tmp_path)
