"""The containers of the Kubernetes manifests, under Docker. No cluster is involved."""

import secrets
import shutil
import tarfile

import pytest

from fedkcore.graphs import Graph, load_graph
from tests.app import processes
from tests.docker.engine import docker, remove_labelled, run, until
from tests.docker.guides import follow
from tests.docker.pods import (
    KUBECTL,
    MANIFESTS,
    Pod,
    confinement,
    of_kind,
    pod_of,
    render,
    render_with_weekly_sync,
)
from tests.docker.test_guide import ANSWER
from tests.peer.federations import table_of

pytestmark = pytest.mark.docker

TABLES = {
    "labels.csv": "id,label\nn1,retail\nn2,retail\nn3,trade\n",
    "edges.csv": "source,target\nn1,n2\nn2,n3\nn1,s1\nn2,s1\n",
    "south-labels.csv": "id,label\ns1,trade\ns2,retail\n",
    "south-edges.csv": "source,target\ns1,s2\nn1,s1\nn2,s1\n",
}


@pytest.fixture
def pod(prefix, image, cleanup):
    """`pod(resources, name)`, all on one network with no way out."""
    network = f"{prefix}-{secrets.token_hex(2)}"
    label = f"fedkcore.pods={network}"
    cleanup.callback(remove_labelled, label, ("container", "network", "volume"))
    docker("network", "create", "--internal", f"--label={label}", network)
    return lambda resources, name="fedkcore": Pod(resources, name, image, network, label)


@pytest.fixture
def desk(tmp_path):
    """The operator's folder."""
    for name, text in TABLES.items():
        (tmp_path / name).write_text(text)
    return tmp_path


def enter(pod, heading, desk, **options):
    words = {"kubectl exec": "docker exec", "fedkcore-0 --": pod.id}
    return follow(heading, desk, words, **options)


def table(pod):
    return processes.cells(pod.exec("fedkcore", "query", "--json").stdout)


def test_one_party_is_made_in_its_pod_and_another_moves_in(pod, desk):
    base = render(MANIFESTS / "base")
    north, south = pod(base).start("north.example.org"), pod(base).start()
    until(lambda: "Waiting for `fedkcore init`" in south.log())
    assert south.passes("liveness") and not south.passes("readiness")
    assert south.delete() == 0
    south.start()

    enter(north, "Make the party", desk)
    home = ("--home", desk / "south")
    tables = ("--labels", desk / "south-labels.csv", "--edges", desk / "south-edges.csv")
    processes.run("init", *home, "--name", "south", *tables, "--join", desk / "north.card")
    processes.run("link", "add", *home, desk / "north.card")
    (desk / "south.card").write_text(processes.run("card", *home).stdout)
    with tarfile.open(desk / "backup.tar", "w") as backup:
        backup.add(desk / "south", ".")
    enter(south, "Or move one in", desk)
    assert "not empty" in enter(north, "Or move one in", desk, status=1).stderr
    for party in (north, south):
        party.await_ready()
    assert enter(north, "Pair and ask", desk).stdout.endswith(ANSWER)

    enter(north, "Edit `peer.toml`", desk)
    assert north.delete() == 0
    north.start("north.example.org").await_ready()
    assert north.passes("liveness")
    assert "\nqueries_per_hour = 20\n" in north.exec("sh", "-c", "cat $FEDKCORE_HOME/*.toml").stdout
    assert south.exec("fedkcore", "query", "--csv").stdout == ANSWER
    assert "WARNING other users" not in north.log() + south.log()


def test_a_trial_keeps_its_changes_and_refuses_another_trials_claim(pod, tmp_path):
    karate, trials = load_graph("karate"), []
    for out in (tmp_path / "first", tmp_path / "second"):
        processes.run("provision", "karate", "--parties", 2, "--out", out, "--kubernetes")
        trials.append(render(out))
    one, two = (pod(trials[0], name).start() for name in ("party-1", "party-2"))
    for party in (one, two):
        party.await_ready()
    assert one.passes("liveness")
    assert table(two) == table_of(karate)

    (other,) = set(karate.label_list) - {karate.labels["0"]}
    one.exec("fedkcore", "label", "0", other)
    assert one.delete() == 0
    later = pod(trials[1], "party-1")
    later.volumes["home"] = one.volumes["home"]
    assert docker("wait", later.start().id) == "1"
    assert "another federation" in later.log()
    one.start().await_ready()
    assert table(one) == table_of(Graph(karate.labels | {"0": other}, karate.edges))


def weekly_job(resources):
    return pod_of(of_kind(resources, "CronJob")["fedkcore-sync"])["spec"]


def test_kubectl_takes_the_weekly_command_as_far_as_calling_a_cluster(image, tmp_path):
    job = weekly_job(render_with_weekly_sync(tmp_path))
    shutil.copy(KUBECTL, tmp_path)
    (tmp_path / "kubectl").chmod(0o755)
    options = ("--rm", "--network=none", f"--volume={tmp_path / 'kubectl'}:/bin/kubectl:ro,z")
    command = job["containers"][0]["command"]
    failed = run("docker", "run", *options, *confinement(job), image, *command, status=1)
    assert "connection to the server localhost:8080 was refused" in failed.stderr


def test_the_weekly_command_brings_in_the_export(pod, image, desk):
    resources = render_with_weekly_sync(desk)
    party = pod(resources).start()
    enter(party, "Make the party", desk)
    party.await_ready()
    export = {
        "edges.csv": TABLES["edges.csv"] + "n3,n1\n",
        "labels.csv": TABLES["labels.csv"],
        "as-of.txt": "week 7; $HOME\n",
    }
    mount = f"--volume={party.volumes['exports']}:/exports"
    for name, text in export.items():
        write = ("run", "-i", "--rm", "--network=none", mount, image, "sh", "-c")
        docker(*write, f"cat > /exports/{name}", stdin=None, input=text)
    command = weekly_job(resources)["containers"][0]["command"]
    party.exec(*command[command.index("--") + 1 :])
    assert table(party) == [("retail", 2, 2), ("trade", 2, 1)]
