"""What `fedkcore provision --compose` writes, in real containers."""

import json
import shutil

import pytest

from fedkcore.graphs import Graph, load_graph
from tests.app.processes import run
from tests.peer.federations import table_of

pytestmark = pytest.mark.docker


def provision(*arguments):
    return json.loads(run("provision", *arguments, "--compose", "--json").stdout)["services"]


@pytest.mark.slow
def test_karate_as_34_containers(opened, tools, image, tmp_path):
    services = provision("karate", "--out", tmp_path)
    with opened(tools[0], tmp_path, FEDKCORE_IMAGE=image) as karate:
        karate.compose("up", "-d")
        assert karate.table(services["0"]) == table_of(load_graph("karate"))
        assert sum(each["State"]["Running"] for each in karate.containers().values()) == 34


def test_awkward_ids_and_then_another_graph_in_the_same_folder(opened, tools, image, tmp_path):
    graph = Graph(
        {"1": "$HOME", "setup": "a: b", "${x} é": "$HOME"},
        [("1", "setup"), ("setup", "${x} é"), ("${x} é", "1")],
    )
    edges, labels, out = tmp_path / "edges.csv", tmp_path / "labels.csv", tmp_path / "a $b c"
    edges.write_text("source,target\n" + "".join(f"{a},{b}\n" for a, b in graph.edges))
    labels.write_text("id,label\n" + "".join(f"{a},{b}\n" for a, b in graph.labels.items()))
    services = provision(edges, "--labels", labels, "--out", out)
    with opened(tools[-1], out, FEDKCORE_IMAGE=image) as project:
        project.compose("up", "-d")
        assert project.table(services["${x} é"]) == table_of(graph)
        project.compose("down")

        shutil.rmtree(out)
        # It has a party-1, as the last one had.
        provision("karate", "--parties", 2, "--search", "sealed", "--out", out)
        assert project.compose("up", "-d", status=None).returncode != 0
        assert "another federation" in project.compose("logs", "setup").stdout
        assert not any(each["State"]["Running"] for each in project.containers().values())

        project.compose("down", "-v")
        project.compose("up", "-d")
        assert project.table("party-2") == table_of(load_graph("karate"))
        settings = project.compose("exec", "-T", "party-2", "cat", "/var/lib/fedkcore/peer.toml")
        assert 'search = "sealed"' in settings.stdout
