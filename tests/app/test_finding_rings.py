"""docs/finding-rings.md, typed into one shell as it is printed."""

import csv
import os
import re
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import networkx as nx
import pytest

from fedkcore.local import free_ports
from tests.peer.federations import PATIENCE

GUIDE = (Path(__file__).parents[2] / "docs" / "finding-rings.md").read_text()
STEPS = re.findall(r"```sh\n(.*?)```\n(?:\n```text\n(.*?)```)?", GUIDE, re.DOTALL)
END = "-- end of the step --"


def follow(script, folder):
    """The shell leads a process group of its own, so that a failure leaves no party running."""
    path = f"{Path(sys.executable).parent}:{os.environ['PATH']}"
    environment = {**os.environ, "PATH": path, "COLUMNS": "120"}
    printed = folder / "printed"
    with printed.open("w") as out:
        shell = subprocess.Popen(
            ["bash", "-ec", script],
            cwd=folder,
            env=environment,
            stdout=out,
            stderr=out,
            start_new_session=True,
        )
    try:
        assert shell.wait(PATIENCE) == 0, printed.read_text()
    finally:
        with suppress(ProcessLookupError):
            os.killpg(shell.pid, signal.SIGKILL)
        shell.wait()
    return printed.read_text()


@pytest.mark.guide
def test_the_guide_runs_and_prints_what_it_quotes(tmp_path):
    assert sum(bool(quoted) for _, quoted in STEPS) == GUIDE.count("```text") > 4
    port = free_ports(4)
    script = "".join(f"{commands}echo '{END}'\n" for commands, _ in STEPS) + "wait"
    script = re.sub(r":747(\d)", lambda found: f":{port + int(found[1]) - 1}", script)
    outputs = follow(script, tmp_path).split(END)[:-1]
    for (_, quoted), output in zip(STEPS, outputs, strict=True):
        lines = "\n".join(map(str.rstrip, output.splitlines()))
        parts = (re.escape(part.strip()) for part in quoted.split("..."))
        assert re.search(".*".join(parts), lines, re.DOTALL), output
        assert "warning" not in output

    drawn = nx.read_graphml(tmp_path / "banks" / "rings.graphml")
    assert sorted(map(len, nx.connected_components(drawn))) == [6, 8]
    with (tmp_path / "banks" / "rings.csv").open() as file:
        edges = {frozenset((row["vertex"], row["neighbour"])) for row in csv.DictReader(file)}
    assert edges == set(map(frozenset, drawn.edges))
