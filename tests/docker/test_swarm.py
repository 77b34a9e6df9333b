"""What `fedkcore provision --swarm` writes, on a real swarm of two engines."""

import json
import os
import signal
import tempfile
from contextlib import ExitStack, contextmanager
from pathlib import Path

import pytest

from fedkcore.graphs import Graph, load_graph
from fedkcore.peer.home.home import Home
from tests.app.processes import cells
from tests.docker.base_image import import_base
from tests.docker.engine import ROOT, until
from tests.docker.guides import follow
from tests.docker.swarm import form_swarm, obstacle
from tests.peer.federations import table_of
from tests.peer.stores import stored

pytestmark = [pytest.mark.swarm, pytest.mark.timeout(30 * 60)]

KARATE = load_graph("karate")
SERVICE = "com.docker.swarm.service.name"


@pytest.fixture(scope="module")
def nodes(tmp_path_factory):
    if reason := obstacle():
        pytest.skip(f"no swarm was tested: {reason}")
    with ExitStack() as stack:
        # As Ctrl-C, so that a run that is told to stop still cleans up.
        previous = signal.signal(signal.SIGTERM, signal.default_int_handler)
        stack.callback(signal.signal, signal.SIGTERM, previous)
        patch = stack.enter_context(pytest.MonkeyPatch.context())
        for name in list(os.environ):
            if name.startswith(("DOCKER_", "FEDKCORE_")):
                patch.delenv(name)
        # Not pytest's folder, whose path is too long for a socket.
        folder = stack.enter_context(tempfile.TemporaryDirectory(prefix="fedkcore-swarm-"))
        manager, worker = form_swarm(Path(folder), stack)
        patch.setenv("DOCKER_HOST", manager.host)
        patch.setenv("DOCKER_BUILDKIT", "0")
        import_base("base", "fedkcore.test=swarm", tmp_path_factory.mktemp("base"))
        words = {
            "-t fedkcore": "--build-arg BASE=base -t fedkcore",
            "ssh node-b docker": f"docker --host {worker.host}",
        }
        follow("1. Get the image to the nodes", ROOT, words)
        follow("2. Label the nodes", ROOT)
        yield manager, worker


def parties_on(node, stack="fed", *filters):
    """The containers that run there, by service."""
    options = [f"--filter={each}" for each in (f"name=^{stack}_", *filters)]
    listing = node.docker("ps", *options, "--format", f'{{{{.Label "{SERVICE}"}}}} {{{{.ID}}}}')
    found = [line.removeprefix(f"{stack}_").split() for line in listing.stdout.splitlines()]
    assert len(dict(found)) == len(found)
    return dict(found)


def await_parties(nodes):
    """All four, with no task that Swarm is about to replace."""
    manager, worker = nodes
    tasks = ("stack", "ps", "fed", "--filter=desired-state=running", "--format={{.CurrentState}}")
    until(lambda: manager.docker(*tasks).stdout.count("Running") == 4)
    until(lambda: parties_on(manager, "fed", "health=healthy").keys() == {"party-1", "party-3"})
    until(lambda: parties_on(worker, "fed", "health=healthy").keys() == {"party-2", "party-4"})


def fedkcore(node, service, *arguments, **options):
    return node.docker("exec", parties_on(node)[service], "fedkcore", *arguments, **options)


def tables(nodes):
    """From a root on each node."""
    roots = zip(nodes, ("party-1", "party-2"), strict=True)
    return [cells(fedkcore(*root, "query", "--json").stdout) for root in roots]


def await_removal(nodes, stack):
    for node in nodes:
        for kind in (("ps", "--all"), ("network", "ls")):
            listing = (*kind, "--quiet", f"--filter=name=^{stack}_")
            until(lambda node=node, listing=listing: not node.docker(*listing).stdout)


@contextmanager
def deployed(nodes, folder, search):
    try:
        follow("3. Deploy", folder, {"--swarm": f"--swarm --search {search}"})
        await_parties(nodes)
        yield
    finally:
        follow("Remove", folder)
    await_removal(nodes, "fed")


def relabel_on_the_worker(worker, folder):
    """Make a change at party-2, and return the table that is right from then on."""
    vertex, old = next(iter(stored(Home(folder / "fed" / "party-2")).vertices.items()))
    (new,) = set(KARATE.label_list) - {old}
    fedkcore(worker, "party-2", "label", vertex, new)
    return table_of(Graph(KARATE.labels | {vertex: new}, KARATE.edges))


def check_outage(manager):
    """Swarm has given the worker up, and starts its parties nowhere else."""
    tasks = ("stack", "ps", "fed", "--filter=desired-state=running", "--format={{.Error}}")
    until(lambda: manager.docker(*tasks, "--no-trunc").stdout.count("no suitable node") == 2)
    failed = fedkcore(manager, "party-1", "query", "--timeout", 5, status=1)
    assert not failed.stdout
    assert "waiting on link" in failed.stderr and "party-2" in failed.stderr
    assert parties_on(manager).keys() == {"party-1", "party-3"}


@pytest.mark.parametrize("search", ["pairwise", "sealed"])
def test_both_nodes_answer_before_and_after_an_engine_stops(nodes, tmp_path, search):
    manager, worker = nodes
    with deployed(nodes, tmp_path, search):
        assert Home(tmp_path / "fed" / "party-1").parameters.search == search
        assert tables(nodes) == [table_of(KARATE)] * 2
        printed = follow("4. Ask", tmp_path).stdout.splitlines()
        assert sorted(printed[1:]) == [",".join(map(str, cell)) for cell in table_of(KARATE)]

        changed = relabel_on_the_worker(worker, tmp_path)
        worker.stop_engine()
        try:
            check_outage(manager)
        finally:
            worker.start_engine()
        assert cells(fedkcore(manager, "party-1", "query", "--json").stdout) == changed
        await_parties(nodes)
        assert tables(nodes) == [changed] * 2


def test_a_party_has_one_home_and_one_copy(nodes, tmp_path):
    manager, worker = nodes
    deploy = ("stack", "deploy", "--resolve-image=never", "-c", tmp_path / "fed" / "stack.yaml")
    with deployed(nodes, tmp_path, "pairwise"):
        container = parties_on(worker)["party-2"]
        (party,) = json.loads(worker.docker("inspect", container).stdout)
        assert [mount["Name"][-8:] for mount in party["Mounts"]] == ["-party-2"]
        assert party["HostConfig"]["ReadonlyRootfs"] and party["HostConfig"]["CapDrop"] == ["ALL"]
        changed = relabel_on_the_worker(worker, tmp_path)

        worker.inside("ip", "link", "set", "wire", "down")
        try:
            check_outage(manager)
            assert parties_on(worker)["party-2"] == container  # It runs on, out of reach.
        finally:
            worker.inside("ip", "link", "set", "wire", "up")
        await_parties(nodes)
        assert tables(nodes) == [changed] * 2

        manager.docker(*deploy, "twin")
        logs = ("service", "logs", "twin_party-1")
        until(lambda: "already using" in manager.docker(*logs, status=None).stderr)
        assert "is serving" not in manager.docker(*logs, status=None).stderr
        manager.docker("stack", "rm", "twin")
        await_removal(nodes, "twin")

        follow("Remove", tmp_path)
        await_removal(nodes, "fed")
        manager.docker(*deploy, "fed")
        await_parties(nodes)
        assert tables(nodes) == [changed] * 2
