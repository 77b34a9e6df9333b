"""Stacks, kustomizations and homes in volumes, as far as they can be tested without Docker."""

import json
import os
import shlex
import sys
from zipfile import ZipFile

import pytest
import yaml

from fedkcore.cli.main import main
from fedkcore.containers import kubernetes, swarm
from fedkcore.containers.compose import provision_project
from fedkcore.containers.parcel import files_of, parcels, unpack
from fedkcore.containers.setup import copy_homes
from fedkcore.containers.start import settle
from fedkcore.containers.volume import ORIGIN
from fedkcore.graphs import Graph
from fedkcore.peer.home.home import Home
from fedkcore.peer.home.identity import new_identity
from fedkcore.protocol.errors import UsageError
from tests.app.test_containers import contents, volumes_for
from tests.peer.federations import PARAMETERS, graph_of

WRITERS = [provision_project, swarm.provision_stack, kubernetes.provision_kustomization]


@pytest.fixture
def provision(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("signal.signal", lambda *_: None)

    def run(line):
        words = ["fedkcore", "provision", "karate", "--out", "fed", *shlex.split(line)]
        monkeypatch.setattr(sys, "argv", words)
        with pytest.raises(SystemExit) as ended:
            main()
        return (ended.value.code or 0, *capsys.readouterr())

    return run


def test_a_stack_ties_each_party_to_one_node_and_gives_it_only_its_own_home(provision, tmp_path):
    written = json.loads(provision("--parties 4 --swarm --nodes 3 --json")[1])
    stack = yaml.safe_load((tmp_path / written["stack"]).read_text())
    assert list(written["node_labels"].values()) == [f"fedkcore-{n}" for n in (1, 2, 3, 1)]
    assert list(stack["services"]) == list(written["services"].values())
    for party, name in written["services"].items():
        service, label = stack["services"][name], written["node_labels"][party]
        assert service["deploy"]["placement"]["constraints"] == [f"node.labels.{label} == here"]
        assert service["deploy"]["replicas"] == 1
        assert service["deploy"]["update_config"] == {"order": "stop-first"}
        (secret,) = service["secrets"]
        parcel = tmp_path / "fed" / stack["secrets"][secret["source"]]["file"]
        assert unpack(parcel) == files_of(Home(written["homes"][party]))
        assert parcel.stat().st_mode & 0o077 == 0
    assert len({volume["name"] for volume in stack["volumes"].values()}) == 4


@pytest.mark.parametrize(
    ("line", "told"),
    [
        ("--swarm", "docker node update --label-add fedkcore-2=here NODE"),
        ("--kubernetes --image r.example.org/f:1", "the image r.example.org/f:1"),
    ],
)
def test_the_command_says_what_comes_next(provision, line, told):
    status, out, err = provision(f"--parties 2 {line}")
    assert status == 0 and out.startswith("Wrote 2 homes") and told in err


@pytest.mark.parametrize(
    ("line", "complaint"),
    [
        ("--swarm --kubernetes", "only one of"),
        ("--compose --nodes 2", "--nodes goes with --swarm"),
        ("--image x", "--image goes with"),
        ("--swarm --image 'a} #'", "not the name of an image"),
        ("--kubernetes --image ''", "not the name of an image"),
    ],
)
def test_a_mistaken_option_writes_nothing(provision, tmp_path, line, complaint):
    status, _, err = provision(line)
    assert status == 2 and complaint in err
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("write", WRITERS)
def test_owners_of_any_name_get_host_names(tmp_path, write):
    owners = {"a": "setup", "b": "1", "c": "no", "d": "${x}: *y\n"}
    graph = Graph(dict.fromkeys(owners, "red"), [], owners=owners)
    homes = write(graph, tmp_path, PARAMETERS, 7460, 4)
    assert [home.settings.name for home in homes.values()] == list(owners.values())
    assert list(homes)[:3] == ["party-setup", "party-1", "party-no"]
    text = "".join(path.read_text() for path in tmp_path.glob("*.yaml"))
    assert list(homes)[3] in text and "${x}" not in text


@pytest.mark.parametrize(
    ("write", "name"),
    [(WRITERS[1], "stack.yaml"), (WRITERS[1], "party-b.zip"), (WRITERS[2], "Kustomization")],
)
def test_no_file_of_the_users_is_replaced(tmp_path, write, name):
    (tmp_path / name).write_text("mine")
    with pytest.raises(UsageError, match=f"already holds a {name}"):
        write(graph_of("ab"), tmp_path, PARAMETERS, 7460)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


@pytest.mark.parametrize(("write", "limit"), [(WRITERS[1], "500 KiB"), (WRITERS[2], "1,024 KiB")])
def test_a_home_too_large_for_a_secret_is_refused(tmp_path, write, limit):
    graph = Graph({os.urandom(128).hex(): "red" for _ in range(8500)}, [])
    with pytest.raises(UsageError, match=f"'party-1' does not fit .* {limit}"):
        write(graph, tmp_path / "fed", PARAMETERS, 7460, 1)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(("write", "count"), [(WRITERS[1], 2001), (WRITERS[2], 3001)])
def test_too_many_parties_are_refused(tmp_path, write, count):
    graph = Graph(dict.fromkeys(map(str, range(count)), "red"), [])
    with pytest.raises(UsageError, match=f"not {count:,}.*--parties"):
        write(graph, tmp_path, PARAMETERS, 7460)


@pytest.fixture
def parcel(tmp_path):
    """Of a home that has more files than a new one."""
    (home,) = provision_project(graph_of("ab"), tmp_path / "homes", PARAMETERS, 7460, 1).values()
    (home.path / "log").mkdir()
    (home.path / "log" / "1").write_text("more")
    (home.path / "serve.json").write_text("stale")
    (tmp_path / "home.zip").write_bytes(parcels({"a": home}, 10_000, "")["a.zip"])
    return tmp_path / "home.zip"


def test_a_parcel_brings_every_file_once(parcel, tmp_path):
    home = tmp_path / "volume"
    assert "starting as provisioned" in settle(home, parcel)
    assert (home / "log" / "1").read_text() == "more" and not (home / "serve.json").exists()
    assert not any(path.stat().st_mode & 0o077 for path in (home, *home.rglob("*")))
    (home / "identity.pem").write_bytes(new_identity().pem)
    (home / "party.db").write_text("changed since")
    (home / "log" / "1").unlink()
    before = contents(home)
    assert "Keeping" in settle(home, parcel)
    assert contents(home) == before

    (home / "peer.toml").unlink()
    before = contents(home)
    with pytest.raises(UsageError, match=r"has no peer\.toml, but its identity\.pem"):
        settle(home, parcel)
    assert contents(home) == before


def test_setup_knows_a_volume_of_an_earlier_release_after_its_key_has_changed(parcel, tmp_path):
    (volume,) = volumes = volumes_for(tmp_path / "volumes", ["party-1"])
    copy_homes(tmp_path / "homes", volumes)
    assert (volume / "log" / "1").read_text() == "more"
    (volume / ORIGIN).unlink()
    assert copy_homes(tmp_path / "homes", volumes) == 0
    (volume / "identity.pem").write_bytes(new_identity().pem)
    assert copy_homes(tmp_path / "homes", volumes) == 0
    (volume / ORIGIN).unlink()
    with pytest.raises(UsageError, match="another federation"):
        copy_homes(tmp_path / "homes", volumes)


def test_a_bad_parcel_is_refused(parcel, tmp_path):
    with ZipFile(parcel, "a") as archive:
        archive.writestr("../outside", "")
    with pytest.raises(UsageError, match="does not hold the files of one home"):
        settle(tmp_path / "volume", parcel)
    parcel.write_bytes(parcel.read_bytes()[:100])
    with pytest.raises(UsageError, match="is damaged"):
        settle(tmp_path / "volume", parcel)
    assert not (tmp_path / "volume").exists()
