"""The reading options and --owners, through the commands that take them."""

import json
import re
import shlex
import sys
from pathlib import Path

import pytest

import fedkcore
from fedkcore.cli.main import main
from fedkcore.peer.home.home import Home
from tests.peer.stores import stored

EDGES = "payer,payee\nDE 01,de02\nDE01,FR03\nfr 03,DE02\nFR03,\nFR03,NL04\n"
OWNERS = "account,bank\nde01,alpha\nde02,alpha\nfr03,Beta SA\nnl04,alpha\n"
MESSY = "edges.csv --fold-ids --skip-incomplete"


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("edges.csv").write_text(EDGES)
    Path("owners.csv").write_text(OWNERS)

    def run(line):
        monkeypatch.setattr(sys, "argv", ["fedkcore", *shlex.split(line)])
        with pytest.raises(SystemExit) as ended:
            main()
        return (ended.value.code or 0, *capsys.readouterr())

    return run


def test_the_root_and_the_updates_are_folded_too(command):
    Path("updates.txt").write_text('+ nl04 "de 02"\n+ New nl04\n+ NEW de01\n')
    options = "--root fr03 --updates updates.txt --owners owners.csv --scheme plain --json"
    status, out, err = command(f"simulate {MESSY} {options}")
    assert status == 0, err
    result = json.loads(out)
    assert result["cores"] == {"DE 01": 2, "de02": 2, "FR03": 2, "NL04": 2, "New": 2}
    assert (result["parties"], result["edges"]) == (2, 7)


def test_owners_from_python():
    owners = {1: "x", 2: "y", 3: "x"}
    found = fedkcore.simulate([(1, 2), (2, 3)], owners=owners, scheme="plain").owners
    assert found["1"] == found["3"] != found["2"]
    with pytest.raises(fedkcore.InputError, match="either --owners or --parties"):
        fedkcore.simulate([(1, 2), (2, 3)], owners=owners, parties=2)


def test_provision_names_each_party_after_its_owner(command):
    status, out, err = command(f"provision {MESSY} --owners owners.csv --out homes --json")
    assert status == 0, err
    homes = json.loads(out)["homes"]
    assert {name: set(stored(Home(Path(path))).vertices) for name, path in homes.items()} == {
        "alpha": {"DE 01", "de02", "NL04"},
        "Beta SA": {"FR03"},
    }


def test_init_spells_ids_as_the_label_table_does(command):
    Path("labels.csv").write_text("id,kind\nDE01,Corp\nDE02,sme\nFR03,sme\nNL04,sme\n")
    Path("map.csv").write_text("ours,theirs\ncorp,corporate\n")
    line = (
        "init --home h --name h --federation f --label-list corporate,sme --edges edges.csv "
        "--labels labels.csv --label-map map.csv --skip-incomplete"
    )
    assert "would match with --fold-ids" in command(line.replace("--home h", "--home g"))[2]
    status, _, err = command(f"{line} --fold-ids")
    assert status == 0, err
    assert "4 vertices and 4 edges" in err
    assert stored(Home(Path("h"))).vertices["DE01"] == "corporate"


@pytest.mark.parametrize("folder", ["exports", "statements"])
def test_every_invented_export(command, data, folder):
    def simulate(record, options):
        files = [str(data / folder / record["graph"]), *record.get("always", ())]
        if "labels" in record:
            files += ["--labels", str(data / folder / record["labels"])]
        return command(
            f"simulate --scheme plain --no-query --parties 1 --json {shlex.join(files + options)}"
        )

    def is_right(record, out):
        result = json.loads(out)
        cores = list(result["cores"].values())
        counts = [cores.count(core) for core in range(max(cores) + 1)]
        return (result["edges"], counts) == (record["edges"], record["core_counts"])

    for record in json.loads((data / folder / "expected.json").read_text()):
        rule, name = record["without_options"], record["graph"]
        status, out, err = simulate(record, [])
        if status == 2:
            assert rule != "right" and record["names"] in err, name
        elif rule == "warns":
            assert status == 0 and record["names"] in err, name
        elif rule != "any":
            assert rule != "refused" and is_right(record, out), name
        if record["options"]:
            assert is_right(record, simulate(record, record["options"])[1]), name
        if offer := re.search(r"give (--source-column .*?)( \(as in|\n)", err):
            assert is_right(record, simulate(record, shlex.split(offer[1]))[1]), name
