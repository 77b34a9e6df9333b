"""Real processes on loopback."""

import asyncio
import json
import os
import re
import signal
import socket
import subprocess
import sys
from pathlib import Path

import pytest

from fedkcore import Client
from fedkcore.local import free_ports, local_federation
from fedkcore.peer.errors import PeerError
from tests.app.processes import Processes, cells, run, until
from tests.peer.federations import PARAMETERS, Federation, graph_of, table_of

DOCS = Path(__file__).parents[2] / "docs"


def examples(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (DOCS / page).read_text(), re.DOTALL)


def status_of(home):
    async def ask():
        async with Client(home) as client:
            return await client.status()

    return asyncio.run(ask())


def test_the_guides_work_as_printed(tmp_path):
    port = free_ports(2)
    guide = "".join(examples("operating.md", "sh"))
    guide = guide.replace(":7460", f":{port}").replace(":7470", f":{port + 1}")
    (tmp_path / "example.py").write_text(examples("api.md", "python")[0])
    done = subprocess.run(
        ["bash", "-ec", f"trap 'kill $(jobs -p); wait' EXIT\n{guide}python example.py"],
        cwd=tmp_path,
        env={**os.environ, "PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}"},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    assert "label,core,count\ndoctor,1,1\nnurse,1,1\n" in done.stdout
    assert re.search(r"\n2\n +added +removed +relabelled\nvertices +0 +0 +0\n", done.stdout)
    assert done.stdout.endswith("\n2\nretail 2 2\ntrade 1 1\ntrade 2 1\n")


def test_signals_and_restarts(tmp_path):
    homes = Federation(tmp_path, graph_of("ab bc cd"), parties=2).homes
    first, second = (home.path for home in homes.values())
    with Processes() as processes:
        (one,) = processes.serve(first, env={**os.environ, "PYTHONPROFILEIMPORTTIME": "1"})
        assert "already using" in run("serve", "--home", first, status=1).stderr

        asking = processes.start("query", "--home", first)
        until(lambda: status_of(first)["queries"])
        asking.send_signal(signal.SIGINT)
        assert "Traceback" not in asking.communicate()[1] and asking.returncode == 130
        until(lambda: status_of(first)["trees"] == 0)

        unsettled = run("cores", "--home", first, "--json", "--timeout", 0.1, status=1)
        assert json.loads(unsettled.stdout) == {"settled": False, "cores": {}}
        assert "waiting on link 'party-2'" in unsettled.stderr

        (two,) = processes.serve(second)
        asking = processes.start("query", "--home", first, "--json")
        run("edge", "add", "--home", second, "c", "a", "--link", "party-1")
        two.kill()
        two.wait()
        processes.serve(second)
        assert cells(asking.communicate()[0]) == table_of(graph_of("ab bc cd"))
        until(lambda: status_of(first)["pending_edges"])
        assert re.search(r"a c +party-2 +us to add it", run("status", "--home", first).stdout)
        run("edge", "add", "--home", first, "a", "c")
        assert run("cores", "--home", second).stdout.split() == [
            "vertex",
            "core",
            "c",
            "2",
            "d",
            "1",
        ]

        one.terminate()
        assert one.wait() == 0
    log = (first / "log").read_text()
    assert log.endswith("stopped\n") and "Traceback" not in log
    imported = set(re.findall(r"^import time:.*\| +(\S+)$", log, re.MULTILINE))
    unwanted = {"igraph", "networkx", "openpyxl", "jinja2", "fedkcore.simulator"}
    assert "aiohttp" in imported and not imported & unwanted


def test_a_taken_port_is_named(tmp_path):
    home = Federation(tmp_path, graph_of("", lone="a")).homes["a"]
    with socket.create_server(("127.0.0.1", int(home.settings.listen.split(":")[1]))):
        refusal = run("serve", "--home", home.path, status=1).stderr
    assert f"cannot listen on {home.settings.listen} (listen in peer.toml)" in refusal


def test_local_answers_and_leaves_nothing_behind(tmp_path, monkeypatch):
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    # Nor does it run what lies in the current folder.
    (tmp_path / "selectors.py").write_text("raise SystemExit('imported a stray file')")
    done = subprocess.run(
        [
            Path(sys.executable).with_name("fedkcore"),
            "local",
            "karate",
            "--parties=2",
            "--core=max",
        ],
        cwd=tmp_path,
        capture_output=True,
        text=True,
    )
    assert (done.returncode, done.stdout) == (0, "10\n"), done.stderr
    assert not list(tmp_path.glob("fedkcore-*"))


def test_local_gives_up_when_a_party_dies():
    with local_federation(graph_of("ab"), PARAMETERS, None) as federation:
        federation.processes[1].kill()
        with pytest.raises(PeerError, match="party 'b' ended with status -9"):
            asyncio.run(federation.watch(asyncio.Event().wait()))
    assert federation.processes[0].exitcode == 0
