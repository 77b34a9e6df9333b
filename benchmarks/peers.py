"""Four real processes on loopback, beside the simulator on the same split."""

import subprocess
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from benchmarks.harness import CONDMAT, FEDKCORE, Row, fedkcore, reap
from fedkcore.graphs import load_graph, split
from fedkcore.local import free_ports
from fedkcore.peer.home.home import Home

PARTIES = 4


def peers() -> Iterator[Row]:
    simulated = fedkcore("simulate", CONDMAT, "--parties", PARTIES)
    with tempfile.TemporaryDirectory() as folder:
        options = ["--parties", PARTIES, "--out", folder, "--base-port", free_ports(2 * PARTIES)]
        command = [*FEDKCORE, "provision", CONDMAT, *options]
        subprocess.run(list(map(str, command)), check=True, capture_output=True)
        homes = sorted(path.parent for path in Path(folder).glob("*/peer.toml"))
        servers = [
            subprocess.Popen([*FEDKCORE, "serve", "--home", home], stderr=subprocess.DEVNULL)
            for home in homes
        ]
        try:
            for _ in range(600):
                if Home(homes[0]).operator_url() is not None:
                    break
                time.sleep(0.1)
            real = fedkcore("query", "--home", homes[0], "--timeout", 1800)
        finally:
            for server in servers:
                server.terminate()
        cpu = sum(reap(server)[0] for server in servers)
    if real.output["distribution"] != simulated.output["distribution"]:
        raise RuntimeError("the peers and the simulator disagree")

    graph = load_graph(CONDMAT)
    owner = {vertex: n for n, group in enumerate(split(graph, PARTIES)) for vertex in group}
    cross = sum(owner[a] != owner[b] for a, b in graph.edges)
    yield Row(
        "CPU of four real peers, CA-CondMat",
        f"{cpu:.0f} s",
        f"the simulator, {simulated.cpu:.0f} s",
        f"{cpu / simulated.cpu:.2f} times",
        "at most 1.5",
        cpu <= 1.5 * simulated.cpu,
    )
    yield Row(
        f"frame bytes per cross edge, simulated ({cross:,} edges)",
        f"{simulated.output['bytes'] / cross:,.0f}",
    )
