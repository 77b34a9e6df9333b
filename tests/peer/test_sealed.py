"""The sealed search between real peers."""

import asyncio
from dataclasses import replace

import networkx as nx

from fedkcore.graphs import Graph
from fedkcore.peer.home.cards import read_card
from fedkcore.protocol.search.sealed import session
from fedkcore.protocol.search.sealed.seating import seated
from tests.peer.federations import PARAMETERS, eventually, graph_of, table_of

SEALED = replace(PARAMETERS, search="sealed")


async def test_organisations_search_change_and_search_again(federation):
    club = nx.relabel_nodes(nx.karate_club_graph(), str)
    graph = Graph(dict.fromkeys(club, "blue"), list(club.edges))
    parties = await federation(graph, parties=3, parameters=SEALED).start()
    first, second, _ = parties.homes
    assert await parties.table(first) == table_of(graph)
    async with parties.client(second) as client:
        assert (await client.cores()).items() < nx.core_number(club).items()
        status = await client.status()
        await client.remove_edges([("13", "0")])
    assert (status["federation"]["search"], status["round"]) == ("sealed", None)
    assert status["rounds"] >= 3
    graph.edges.remove(("0", "13"))
    assert await parties.table(first) == table_of(graph)


async def test_a_party_that_stops_in_a_round_costs_only_time(federation):
    graph = graph_of("ab bc ca cd de ef")
    parties = await federation(graph, parameters=SEALED).start()
    table = asyncio.create_task(parties.table("a"))
    await eventually(lambda: parties.nodes["d"].driver.party.status().round)
    await parties.stop("d")
    assert not table.done()
    await parties.start("d")
    assert await table == table_of(graph)


async def test_parties_whose_searches_differ_are_told_so(federation):
    parties = federation(graph_of("ab"), parameters=SEALED)
    assert parties.card("a").startswith("fedkcore:2:")
    assert read_card(parties.card("a")).federation.search == "sealed"
    parties.edit_settings("b", 'search = "sealed"', "")
    await parties.start()
    assert await parties.problem("a", "b", "search is 'sealed' here and 'pairwise' there")
    assert parties.card("b").startswith("fedkcore:1:")


async def test_the_helper_is_the_same_after_a_restart(federation, monkeypatch):
    """Seats that were drawn anew would all be the same once in 576 times."""
    graph, rings = graph_of("ab ac ad ae"), []

    def spy(links, lot):
        ring = seated(links, lot)
        rings.extend([[link.name for link in ring]] * (len(ring) > 1))
        return ring

    monkeypatch.setattr(session, "seated", spy)
    parties = await federation(graph, parameters=SEALED).start()
    for _ in range(3):
        searches = len(rings)
        async with parties.client("a") as a:
            assert await a.cores() == {"a": 1}
        assert len(rings) > searches
        await parties.stop("a")
        await parties.start("a")
    assert all(ring == rings[0] for ring in rings)
    assert len({home.store.lot() for home in parties.homes.values()}) == 5
