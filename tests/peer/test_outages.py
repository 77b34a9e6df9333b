"""What a party says while a neighbour is away."""

from dataclasses import replace

import pytest

from fedkcore.peer.errors import QueryTimeoutError
from fedkcore.peer.net import connection
from tests.peer.banks import banks, export
from tests.peer.federations import PARAMETERS, eventually, graph_of
from tests.peer.net.test_links import with_address

TRIANGLE = graph_of("ab bc ca")


async def test_a_frozen_neighbour_is_named_and_not_a_party_behind_it(federation, monkeypatch):
    monkeypatch.setattr(connection, "SILENT_SECONDS", 0)
    pair = federation(graph_of("ab"))
    pair.edit_ledger("a", with_address("b", None))
    await pair.start("a")
    async with pair.calling("b", "a"), pair.client("a") as a:
        await pair.linked()
        with pytest.raises(QueryTimeoutError, match="that neighbour has been silent") as caught:
            await a.query(timeout=1)
    assert "behind" not in str(caught.value)


async def test_a_neighbour_that_only_waits_is_not_called_silent(federation):
    path = await federation(graph_of("ab bc")).start("a", "b")
    async with path.client("a") as a:
        with pytest.raises(QueryTimeoutError, match="lies behind that link"):
            await a.query(timeout=3)


async def last_cores(client):
    try:
        return await client.cores(timeout=0)
    except QueryTimeoutError:
        return None


async def settled(parties):
    await parties.start()
    await parties.table("a")
    await parties.linked()
    return parties


@pytest.fixture(params=["pairwise", "sealed"])
async def triangle(request, federation):
    return await settled(federation(TRIANGLE, parameters=replace(PARAMETERS, search=request.param)))


async def reconnect(parties, meanwhile=None):
    """Break the link of a and b, and wait until a has had b's greeting again."""
    ends = parties.nodes["a"].links["b"], parties.nodes["b"].links["a"]
    for end in ends:
        end._barred_until = float("inf")
        end.hang_up("the test broke it")
    if meanwhile is not None:
        await meanwhile
    for end in ends:
        end._barred_until = 0
        end.hurry()
    await eventually(lambda: parties.nodes["a"].driver.party._links["b"].greeted)


async def test_the_last_cores_outlast_a_link_that_merely_drops(triangle):
    async with triangle.client("a") as a:
        await reconnect(triangle)
        assert await last_cores(a) == {"a": 2}
        await triangle.stop("b")
        await eventually(lambda: not triangle.nodes["a"].links["b"].is_up)
        assert await last_cores(a) == {"a": 2}
        await a.remove_edges([("a", "c")])
        assert await last_cores(a) is None


async def test_the_last_cores_go_when_the_link_brings_back_a_change(triangle):
    async with triangle.client("a") as a, triangle.client("b") as b:
        await reconnect(triangle, b.remove_edges([("b", "a")]))
        assert await last_cores(a) is None


async def test_the_last_cores_go_when_a_neighbour_syncs(federation):
    a, b = export("a1 a2", "a1-b1 a2-b2"), export("b1 b2", "b1-a1")
    parties = await settled(banks(federation, a=a, b=b))
    async with parties.client("a") as a, parties.client("b") as b:
        await reconnect(parties, b.sync(*export("b1 b2", "b1-a1 b2-a2")))
        assert await last_cores(a) is None
