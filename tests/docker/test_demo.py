"""docker/compose.yaml: as it comes up, and with a container taken away in mid-query."""

import json
import subprocess
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pytest

from fedkcore.containers.demo import GRAPH
from tests.docker.engine import ROOT, V1, V2, docker, inspect, until
from tests.peer.federations import table_of

pytestmark = pytest.mark.docker

_AWAIT_A_TREE = """
import asyncio, fedkcore

async def main():
    async with fedkcore.Client() as client, asyncio.timeout(120):
        while (await client.status())["trees"]:
            await asyncio.sleep(0.05)
        print("idle", flush=True)
        while not (await client.status())["trees"]:
            await asyncio.sleep(0.05)

asyncio.run(main())
"""


@pytest.fixture(scope="module")
def demo(opened, tools):
    with opened(tools[0], ROOT / "docker") as project:
        project.compose("up", "-d")
        yield project


def test_one_command_starts_confined_parties_that_answer(demo):
    assert demo.table("alice") == table_of(GRAPH)
    assert demo.table("judy") == table_of(GRAPH)

    parties = demo.containers()
    assert parties.pop("setup")["State"]["Status"] == "exited"
    assert parties.keys() == GRAPH.labels.keys()
    for name, party in parties.items():
        assert [mount["Name"] for mount in party["Mounts"]] == [f"{demo.name}_{name}"]
        assert list(party["NetworkSettings"]["Networks"]) == [f"{demo.name}_links"]
        assert party["Config"]["User"] == "10001:10001"
        assert party["HostConfig"]["ReadonlyRootfs"]
        assert not party["HostConfig"]["PortBindings"]
    assert inspect(f"{demo.name}_links")[0]["Internal"]


def test_the_older_compose_starts_it_too(opened, tools):
    if tools != [V2, V1]:
        pytest.skip(f"only `{tools[0]}` is installed, so the other Compose was not tested")
    with opened(V1, ROOT / "docker") as older:
        older.compose("up", "-d")
        assert older.table("alice") == table_of(GRAPH)


def fail_mid_query(demo, *fault):
    """Grace asks, and `fault` strikes Heidi once she has joined in. Returns the error."""
    heidi, judy = demo.container("heidi"), demo.container("judy")
    watch = ["docker", "exec", heidi, "python", "-c", _AWAIT_A_TREE]
    # Judy is frozen so that the query cannot end first, however slow we are.
    docker("pause", judy)
    try:
        with (
            subprocess.Popen(watch, stdout=subprocess.PIPE) as watcher,
            ThreadPoolExecutor() as pool,
        ):
            assert watcher.stdout.readline() == b"idle\n"
            asking = pool.submit(demo.fedkcore, "grace", "query", "--timeout", 5, status=1)
            assert watcher.wait() == 0
            docker(*fault, heidi)
            docker("unpause", judy)
            failed = asking.result()
    finally:
        docker("unpause", judy, status=None)
    assert failed.stdout == ""
    assert "Traceback" not in failed.stderr
    return failed.stderr.splitlines()[-1]


def drop_an_edge(demo):
    """Change the cores, so that an answer kept from before would be wrong."""
    demo.fedkcore("erin", "edge", "remove", "erin", "grace")
    return replace(GRAPH, edges=[edge for edge in GRAPH.edges if edge != ("erin", "grace")])


@pytest.fixture
def graph(demo):
    """The demo's graph, settled. A test may take away the edge from Erin to Grace."""
    assert demo.table("alice") == table_of(GRAPH)
    yield GRAPH
    demo.fedkcore("erin", "edge", "add", "erin", "grace")


def test_a_container_is_cut_off_and_reconnected(demo, graph):
    network = f"{demo.name}_links"
    error = fail_mid_query(demo, "network", "disconnect", network)
    assert error.startswith("error:") and "waiting on link 'heidi'" in error
    changed = drop_an_edge(demo)
    docker("network", "connect", "--alias=heidi", network, demo.container("heidi"))
    assert demo.table("grace") == table_of(changed) != table_of(graph)


def test_a_container_is_killed_and_started(demo, graph):
    error = fail_mid_query(demo, "kill")
    assert error.startswith("error:") and "waiting on link 'heidi'" in error
    changed = drop_an_edge(demo)
    docker("start", demo.container("heidi"))
    assert demo.table("heidi") == table_of(changed) != table_of(graph)


def test_docker_finds_a_serving_party_healthy(demo):
    def health():
        return demo.containers()["alice"]["State"]["Health"]["Status"]

    until(lambda: health() != "starting")
    assert health() == "healthy"


def test_down_and_up_keep_keys_and_changes(demo, graph):
    card = demo.fedkcore("erin", "card").stdout
    changed = drop_an_edge(demo)
    judy = demo.container("judy")
    docker("stop", judy)  # So that the query is still under way when the rest go down.
    with ThreadPoolExecutor() as pool:
        asking = pool.submit(demo.fedkcore, "alice", "query", status=None)
        until(lambda: json.loads(demo.fedkcore("alice", "status", "--json").stdout)["queries"])
        demo.compose("down")
        failed = asking.result()
    assert failed.returncode != 0 and failed.stdout == ""
    assert "error:" in failed.stderr

    demo.compose("up", "-d")
    assert demo.container("judy") != judy
    assert demo.fedkcore("erin", "card").stdout == card
    assert demo.table("judy") == table_of(changed) != table_of(graph)
