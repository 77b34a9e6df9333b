import csv
import json
import os
import shlex
import subprocess
from fnmatch import fnmatchcase
from pathlib import Path

import networkx as nx
import pytest

from fedkcore import UsageError, sample
from tests.app.processes import run


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    return sample(tmp_path_factory.mktemp("sample"))


def rows(made, name):
    with (made.files[0].parents[1] / f"{name}.csv").open() as file:
        return list(csv.DictReader(file))


def graph(made, week=1, month="", least=0):
    return nx.Graph(
        (row["payer"], row["payee"])
        for row in rows(made, f"week{week}/all-transfers")
        if row["day"].startswith(month) and float(row["amount"]) >= least
    )


def groups(network, core):
    return sorted(map(sorted, nx.connected_components(nx.k_core(network, core))), key=len)


def contents(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*.csv")}


def test_each_ring_shows_only_where_it_should(made):
    dense, hidden, cycle, new = made.rings.values()
    view = graph(made, month="2026-10", least=5000)
    assert groups(graph(made), 7) == [dense]
    assert groups(view, 3) == groups(view, 4) == [hidden, dense]
    for wider in graph(made), graph(made, month="2026-10"), graph(made, least=5000):
        assert all(hidden not in groups(wider, core) for core in range(1, 8))
    assert nx.is_isomorphic(view.subgraph(cycle), nx.cycle_graph(12))
    assert {nx.core_number(view)[firm] for firm in cycle} == {2}
    before, after = (nx.core_number(graph(made, week)) for week in (1, 2))
    assert sorted(one for one in after if after[one] - before.get(one, 0) >= 3) == new


def test_the_sizes_that_the_guide_gives(made):
    assert list(map(len, groups(graph(made), 4))) == [69]
    _, wide = groups(graph(made, month="2026-10", least=5000), 2)
    assert len(wide) == 53
    assert set(wide) > {*made.rings["cycle"], *made.rings["hidden"]}


@pytest.mark.parametrize("week", ["week1", "week2"])
def test_the_banks_exports_add_up_to_the_whole(made, week):
    owners = {row["account"]: row["bank"] for row in rows(made, f"{week}/all-accounts")}
    whole = [tuple(row.values()) for row in rows(made, f"{week}/all-transfers")]
    for bank, pattern in made.owns.items():
        ours = {row["account"] for row in rows(made, f"{week}/{bank}-accounts")}
        assert ours == {one for one in owners if owners[one] == bank}
        assert ours == {one for one in owners if fnmatchcase(one, pattern)}
        booked = [tuple(row.values()) for row in rows(made, f"{week}/{bank}-transfers")]
        inside = [row for row in booked if set(row[:2]) <= owners.keys()]
        expected = [row for row in whole if ours & set(row[:2])]
        assert len(inside) < len(booked)
        assert sorted(row[:2] + row[3:] for row in inside) == sorted(
            row[:2] + row[3:] for row in expected
        )
        assert 0 < len(set(inside) - set(expected)) < len(inside) / 20


def test_another_process_writes_the_same(made, tmp_path):
    found = json.loads(run("sample", tmp_path, "--json").stdout)
    assert contents(tmp_path) == contents(made.files[0].parents[1])
    assert set(map(Path, found["files"])) == set(tmp_path.rglob("*.csv"))
    assert (found["rings"], found["owns"]) == (made.rings, made.owns)


@pytest.mark.parametrize("name", ["a/b", "-x", "~", "it's $HOME [*] é", "new\nline\x1b'\\"])
def test_the_printed_command_finds_the_rings_whatever_the_folder_is_called(fedkcore, made, name):
    command = fedkcore(shlex.join(["sample", "--", name])).out
    typed = subprocess.check_output(["bash", "-c", f"printf '%s\\0' {command}"])
    program, *words = os.fsdecode(typed).split("\0")[:-1]
    assert program == "fedkcore"
    found = json.loads(fedkcore(shlex.join([*words, "--json", "--scheme", "plain"])).out)
    assert [(one["vertices"], one["parties"]) for one in found["groups"]] == [
        (made.rings["dense"], 4),
        (made.rings["hidden"], 4),
    ]


def test_it_overwrites_nothing_and_then_writes_nothing(fedkcore, tmp_path):
    mine = tmp_path / "week2" / "dune-transfers.csv"
    mine.parent.mkdir()
    mine.write_text("mine")
    error = json.loads(fedkcore("sample . --json", status=2).out)["error"]
    assert "dune-transfers.csv exists already" in error["message"]
    with pytest.raises(UsageError, match="is not a folder"):
        sample(mine / "below")
    assert (sorted(tmp_path.rglob("*")), mine.read_text()) == ([mine.parent, mine], "mine")
    mine.unlink()
    mine.symlink_to("nowhere")
    assert "exists already" in fedkcore("sample .", status=2).err


def test_a_failure_half_way_leaves_nothing(tmp_path, monkeypatch):
    real = Path.open

    def full(path, *arguments):
        if path.parent.name == "week2":
            raise OSError("the disk is full")
        return real(path, *arguments)

    monkeypatch.setattr(Path, "open", full)
    with pytest.raises(OSError, match="full"):
        sample(tmp_path / "a" / "b")
    assert not list(tmp_path.iterdir())
