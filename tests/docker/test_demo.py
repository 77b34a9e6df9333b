"""docker/compose.yaml: as it comes up, and with a container taken away in mid-query."""

import json
import subprocess
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pytest

from fedkcore.containers.demo import GRAPH
from tests.app.processes import cells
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
    assert whole_table(demo, "alice") == table_of(GRAPH)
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
        assert whole_table(older, "alice") == table_of(GRAPH)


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


def whole_table(demo, root):
    """A link that was set aside returns when its two ends next meet."""

    def ask():
        done = demo.fedkcore(root, "query", "--json", status=None)
        assert done.returncode == 0 or "--allow-absent" in done.stdout
        return done.returncode == 0 and done.stdout

    return cells(until(ask))


def drop_an_edge(demo):
    """Change the cores, so that an answer kept from before would be wrong."""
    demo.fedkcore("erin", "edge", "remove", "erin", "grace")
    return replace(GRAPH, edges=[edge for edge in GRAPH.edges if edge != ("erin", "grace")])


@pytest.fixture
def graph(demo):
    """The demo's graph, settled. A test may take away the edge from Erin to Grace."""
    assert whole_table(demo, "alice") == table_of(GRAPH)
    yield GRAPH
    demo.fedkcore("erin", "edge", "add", "erin", "grace")


def test_a_container_is_cut_off_and_reconnected(demo, graph):
    network = f"{demo.name}_links"
    error = fail_mid_query(demo, "network", "disconnect", network)
    assert error.startswith("error:") and "waiting on link 'heidi'" in error
    changed = drop_an_edge(demo)
    docker("network", "connect", "--alias=heidi", network, demo.container("heidi"))
    assert whole_table(demo, "grace") == table_of(changed) != table_of(graph)


def test_a_container_is_killed_and_started(demo, graph):
    error = fail_mid_query(demo, "kill")
    assert error.startswith("error:") and "waiting on link 'heidi'" in error
    changed = drop_an_edge(demo)
    docker("start", demo.container("heidi"))
    assert whole_table(demo, "heidi") == table_of(changed) != table_of(graph)


def test_two_of_the_ten_are_stopped_and_come_back(demo, graph):
    gone = {"bob", "ivan"}
    rest = replace(
        graph,
        labels={name: label for name, label in graph.labels.items() if name not in gone},
        edges=[edge for edge in graph.edges if gone.isdisjoint(edge)],
    )
    containers = [demo.container(name) for name in gone]
    docker("stop", *containers)
    refused = demo.fedkcore("alice", "query", status=1)
    assert refused.stdout == "" and "--allow-absent" in refused.stderr
    partial = demo.fedkcore("alice", "query", "--allow-absent", "--json").stdout
    assert cells(partial) == table_of(rest)
    assert json.loads(partial)["coverage"].items() >= {"parties": 8, "links_down": 4}.items()
    docker("start", *containers)
    assert whole_table(demo, "alice") == table_of(graph)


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
    assert whole_table(demo, "judy") == table_of(changed) != table_of(graph)
