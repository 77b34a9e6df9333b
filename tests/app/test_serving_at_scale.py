"""Whole federations of real parties."""

import asyncio
import json
import re
import sys
from pathlib import Path

import pytest

from fedkcore import Client
from fedkcore.graphs import Graph, load_graph
from fedkcore.local import free_ports
from tests.app.processes import Processes, cells, run
from tests.peer.federations import Federation, table_of

pytestmark = pytest.mark.slow

KARATE = load_graph("karate")


def resident_bytes(process):
    status = Path(f"/proc/{process.pid}/status").read_text()
    return int(re.search(r"VmRSS:\s*(\d+) kB", status)[1]) * 1024


@pytest.mark.parametrize("search", ["pairwise", "sealed"])
def test_karate_as_34_processes(search):
    done = run("local", "karate", "--search", search, "--json")
    assert "34 processes" in done.stderr
    assert cells(done.stdout) == table_of(KARATE)


def test_email_among_four_parties(data):
    expected = json.loads((data / "expected.json").read_text())[0]
    labels = data / expected["labels"]
    done = run("local", data / expected["graph"], "--labels", labels, "--parties", 4, "--json")
    assert cells(done.stdout) == sorted(map(tuple, expected["distribution"]))


@pytest.mark.parametrize("search", ["pairwise", "sealed"])
async def test_three_roots_a_kill_and_a_new_edge_on_karate(search, tmp_path):
    run("provision", "karate", "--search", search, "--out", tmp_path, "--base-port", free_ports(68))

    async def table(root):
        async with Client(tmp_path / root) as client:
            return sorted(await client.query())

    def three_roots():
        return asyncio.gather(*map(table, ("0", "16", "33")))

    with Processes() as processes:
        homes = list(tmp_path.iterdir())
        served = dict(zip(homes, processes.serve(*homes), strict=True))
        assert await three_roots() == [table_of(KARATE)] * 3
        if sys.platform == "linux":
            largest = max(map(resident_bytes, served.values()))
            print(f"the largest party holds {largest / 1e6:.0f} MB")
            assert largest < 100 * 10**6

        if search == "sealed":  # So that there is a search to be killed in.
            async with Client(tmp_path / "0") as one:
                await one.remove_edges([("0", "1")])
                await one.add_edges([("0", "1")])
        asking = three_roots()
        async with Client(tmp_path / "2") as victim:
            while not (await victim.status())["round" if search == "sealed" else "trees"]:  # noqa: ASYNC110
                await asyncio.sleep(0.01)
        served[tmp_path / "2"].kill()
        served[tmp_path / "2"].wait()
        assert not asking.done()
        processes.serve(tmp_path / "2")
        assert await asking == [table_of(KARATE)] * 3

        for ours, theirs in [("11", "33"), ("33", "11")]:
            card = run("card", "--home", tmp_path / theirs).stdout
            run("link", "add", "--home", tmp_path / ours, card, "--relay")
            run("edge", "add", "--home", tmp_path / ours, ours, theirs)
        grown = table_of(Graph(KARATE.labels, [*KARATE.edges, ("11", "33")]))
        assert await table("5") == grown != table_of(KARATE)


async def test_a_hub_with_500_links(tmp_path):
    leaves = [f"leaf{number}" for number in range(500)]
    star = Graph(dict.fromkeys(["hub", *leaves], "blue"), [("hub", leaf) for leaf in leaves])
    federation = Federation(tmp_path, star)
    try:
        with Processes() as processes:
            (hub,) = processes.serve(tmp_path / "hub")
            await federation.start(*leaves)
            assert await federation.table("leaf0") == table_of(star)
            if sys.platform == "linux":
                print(f"the hub holds {resident_bytes(hub) / 1e6:.0f} MB")
    finally:
        await federation.stop()
