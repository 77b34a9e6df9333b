"""Real processes on loopback."""

import asyncio
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

from benchmarks.harness import fedkcore, serving
from fedkcore import Client
from fedkcore.graphs import core_numbers, load_graph
from fedkcore.local import free_ports

PARTIES = 4


class RealSearch(NamedTuple):
    wall: float
    """From the query to the asker's core numbers."""
    cpu: float
    """Of all parties, from their start."""


def search_among_four(path: Path, search: str) -> RealSearch:
    with tempfile.TemporaryDirectory() as folder:
        options = ["--parties", PARTIES, "--search", search, "--base-port", free_ports(2 * PARTIES)]
        fedkcore("provision", path, "--out", folder, *options)
        homes = sorted(one.parent for one in Path(folder).glob("*/peer.toml"))
        with serving(*homes) as servers:
            asyncio.run(until_matched(*homes))
            began = time.perf_counter()
            cores = asyncio.run(_cores(homes[0]))
            result = RealSearch(time.perf_counter() - began, servers.cpu())
            for home in homes[1:]:
                cores |= asyncio.run(_cores(home))
    graph = load_graph(path)
    if cores != core_numbers(graph.labels, graph.edges):
        raise RuntimeError("the core numbers differ from a central computation")
    return result


async def until_matched(*homes: Path) -> int:
    """Returns how many edges the last party shares with its neighbours."""
    for home in homes:
        async with Client(home) as client:
            while True:
                links = (await client.status())["links"]
                if all(link["up"] and not link["matching"] for link in links):
                    break
                await asyncio.sleep(0.5)
    return sum(link["edges"] for link in links)


async def _cores(home: Path) -> dict[str, int]:
    async with Client(home) as client:
        return await client.cores(timeout=1800)
