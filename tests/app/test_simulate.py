import io
import json
import os
import shlex
import subprocess
import sys

import igraph
import networkx as nx
import pytest
from rich.console import Console

import fedkcore
from fedkcore.cli.main import main
from fedkcore.cli.table import print_table
from fedkcore.protocol.tree.termination import Confirmation

PLAIN = ("karate", "--scheme", "plain")


@pytest.fixture
def simulate(monkeypatch, capsys):
    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["fedkcore", "simulate", *map(str, arguments)])
        with pytest.raises(SystemExit) as ended:
            main()
        return (ended.value.code, *capsys.readouterr())

    return run


def test_the_karate_table_end_to_end(simulate):
    status, out, _ = simulate("karate")
    rows = [line.split() for line in out.splitlines()]
    assert status == 0
    assert ["Mr.", "Hi", "1", "4", "5", "7", "17"] in rows
    assert ["Officer", ".", "7", "7", "3", "17"] in rows
    assert "comparisons, encrypted" in out


def test_json_has_the_promised_keys(simulate, tmp_path):
    changes = tmp_path / "changes.txt"
    changes.write_text("+ 11 1\n+ 0 1\n\n- 0 11\n")
    _, out, err = simulate(*PLAIN, "--json", "--audit", "--updates", changes, "--core", "1")
    result = json.loads(out)
    assert (result["count"], result["vertices"], result["edges"]) == (1, 34, 78)
    assert (result["parties"], result["max_core"], result["verified"]) == (34, 4, True)
    assert result["cores"]["11"] == 1
    assert all(result[key] > 0 for key in ("probes", "comparisons", "messages", "bytes"))
    assert result["virtual_seconds"] > 0 < result["audit"]["pinned_share"]
    assert [update["comparisons"] > 0 for update in result["updates"]] == [True, True]
    assert "line 2" in err


def test_a_count_or_csv_is_alone_on_standard_output(simulate):
    assert simulate(*PLAIN, "--label", "Officer", "--core", "max")[1] == "3\n"
    assert simulate(*PLAIN, "--csv")[1].splitlines()[:2] == ["label,core,count", "Mr. Hi,1,1"]
    assert simulate(*PLAIN, "--csv", "--no-query")[1].splitlines()[:2] == ["vertex,core", "0,4"]


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        (["--label", "officer"], 2, "did you mean 'Officer'"),
        (["--root", "333"], 2, "did you mean '33'"),
        (["--core", "3:2"], 2, "empty"),
        (["--core", "top"], 2, "K, A:B, A: or max"),
        (["--latency", "fast"], 2, "MIN:MAX"),
        (["--latency", "nan:9"], 2, "MIN <= MAX"),
        (["--parties", "35"], 2, "from 1 to 34"),
        (["--max-core", "0"], 2, "max_core must be"),
        (["--key-bits", "512"], 2, "2048 or 3072"),
        (["--no-query", "--core", "1"], 2, "--no-query"),
        (["--updates", "missing.txt"], 2, "missing.txt"),
        (["--max-core", "3"], 1, "max_core = 3"),
    ],
)
def test_mistakes_get_a_message_and_a_status(simulate, arguments, status, message):
    code, out, err = simulate(*PLAIN, *arguments)
    assert (code, out) == (status, "")
    assert message in err


def test_a_failure_prints_the_command_that_replays_it(simulate, monkeypatch):
    monkeypatch.setattr(Confirmation, "was_quiet", lambda *_: True)
    monkeypatch.setattr("fedkcore.protocol.query.settling.silence", lambda round_trip: 0)
    status, _, err = simulate(*PLAIN, "--faults", "harsh", "--label", "Mr. Hi")
    command = shlex.split(err.splitlines()[-1])
    assert (status, command[:4]) == (1, ["fedkcore", "simulate", "--seed", "0"])
    assert simulate(*command[2:]) == (1, "", err)


def test_a_seed_replays_the_same_run_in_another_process(tmp_path):
    (tmp_path / "changes").write_text("+ 11 1\n- 0 2\n+ 5 x\n")
    command = [sys.executable, "-m", "fedkcore", "simulate", *PLAIN, "--json", "--faults", "harsh"]
    command += ["--seed", "3", "--parties", "9", "--updates", tmp_path / "changes"]
    first, second = (
        subprocess.check_output(command, env={**os.environ, "PYTHONHASHSEED": salt})
        for salt in "12"
    )
    assert first == second


def test_the_api_takes_graph_objects_and_edges():
    table = fedkcore.simulate("karate", scheme="plain").distribution
    club = nx.karate_club_graph()
    assert fedkcore.simulate(club, label_column="club", scheme="plain").distribution == table
    assert fedkcore.simulate(igraph.Graph.Famous("Zachary"), core=4, scheme="plain").count == 10
    assert fedkcore.simulate(iter(club.edges), core="2:3", scheme="plain").count == 23


def test_every_public_name_loads():
    assert all(getattr(fedkcore, name).__name__ == name for name in fedkcore.__all__)


def test_a_wide_table_keeps_every_number_within_80_columns():
    labels = [f"department {n}" for n in range(41)] + ["[red]\x1b[2J"]
    cells = [fedkcore.Cell(label, core, 100 + core) for label in labels for core in range(35)]
    out = io.StringIO()
    print_table(cells, Console(file=out, width=80))
    lines = out.getvalue().splitlines()
    assert max(map(len, lines)) <= 80
    for label in ("department 7 ", "[red]\\x1b[2J"):
        rows = [line[len(label) :].split()[:-1] for line in lines if line.startswith(label)]
        assert [int(number) for row in rows for number in row] == list(range(100, 135))
