"""The weekly run of docs/unattended.md, as it is printed."""

import json
import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

import pytest

from fedkcore.local import free_ports
from tests.app.processes import Processes, cells, run
from tests.app.test_serving import examples

pytestmark = pytest.mark.guide

(SCRIPT,) = examples("unattended.md", "sh")
ACCOUNTS = {"north": "n1,retail\nn2,retail\n", "south": "s1,retail\n"}
TRIANGLE = "n1,n2\nn1,s1\nn2,s1\n"


def export(folder, name, edges):
    folder.mkdir(parents=True)
    (folder / "accounts.csv").write_text("id,label\n" + ACCOUNTS[name])
    (folder / "transfers.csv").write_text("source,target\n" + edges)
    return "--labels", folder / "accounts.csv", "--edges", folder / "transfers.csv"


def test_the_script_ends_in_a_status_to_alert_on(tmp_path):
    week, port = time.strftime("%G-W%V", time.gmtime()), free_ports(1)
    north, south, reports = tmp_path / "north", tmp_path / "south", tmp_path / "reports"
    reports.mkdir()
    founding = "--federation", "f", "--label-list", "retail", "--address", f"127.0.0.1:{port}"
    old = {name: export(tmp_path / "old" / name, name, "n1,s1\n") for name in ACCOUNTS}
    run("init", "--home", north, "--name", "north", *old["north"], *founding)
    card = run("card", "--home", north).stdout
    run("init", "--home", south, "--name", "south", *old["south"], "--join", card)
    run("link", "add", "--home", south, card)
    run("link", "add", "--home", north, run("card", "--home", south).stdout)

    def weekly(name, wait):
        variables = {
            "PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}",
            "FEDKCORE_HOME": tmp_path / name,
            "EXPORTS": tmp_path / "exports" / name,
            "REPORTS": reports,
            "PARTIES": "2",
            "WAIT": str(wait),
        }
        return subprocess.run(["sh", "-c", SCRIPT], env=variables, capture_output=True, text=True)

    with Processes() as processes:
        processes.serve(north, south)
        assert weekly("north", 1).returncode == 2
        for name in ACCOUNTS:
            export(tmp_path / "exports" / name / week, name, TRIANGLE)
        run("cores", "--home", north)
        late = weekly("north", 5)
        assert late.returncode == 1 and f"1 of 2 parties has not loaded '{week}'" in late.stderr
        assert not list(reports.glob("*.json"))
        assert weekly("south", 300).returncode == 0
    report = (reports / f"{week}.json").read_text()
    assert cells(report) == [("retail", 2, 3)]
    assert json.loads(report)["coverage"]["parties_as_of"] == 2


@pytest.mark.skipif(not shutil.which("systemd-analyze"), reason="systemd is not installed")
def test_systemd_finds_no_fault_in_the_units(tmp_path):
    script, units = tmp_path / "fedkcore-weekly", []
    script.write_text(SCRIPT)
    script.chmod(0o755)
    for text in examples("unattended.md", "ini"):
        units.append(tmp_path / text.split()[1])
        units[-1].write_text(text.replace("/usr/local/bin", str(tmp_path)))
    done = subprocess.run(["systemd-analyze", "verify", *units], capture_output=True, text=True)
    assert len(units) == 2 and done.returncode == 0 and "fedkcore" not in done.stderr, done.stderr
