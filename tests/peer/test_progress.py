"""Queries and matching under a stream of syncs, and on a full disk."""

import asyncio
import itertools
from dataclasses import replace

import pytest

from fedkcore.peer.errors import QueryTimeoutError
from fedkcore.protocol.matching import round as rounds
from tests.peer.banks import banks, export
from tests.peer.federations import PARAMETERS, eventually
from tests.peer.stores import fill_disk
from tests.peer.test_matching import A, B, watch_blinding


@pytest.mark.parametrize(
    "root",
    ["a", "b", pytest.param("c", marks=pytest.mark.slow)],
    ids=["the syncer", "its neighbour", "beyond"],
)
@pytest.mark.parametrize("search", ["pairwise", "sealed"])
async def test_a_stream_of_syncs_does_not_starve_a_query(federation, search, root):
    """Each sync brings a new open edge, and closes or opens a triangle with b."""
    b, c = export("b1 b2", "b1-a1 b1-a2 b2-c1"), export("c1", "c1-b2")
    parameters = replace(PARAMETERS, search=search)
    parties = await banks(federation, "ab bc", parameters, a=A, b=b, c=c).start()
    synced = []

    async def keep_syncing():
        async with parties.client("a") as a:
            for number in itertools.count():
                edges = f"a1-a2 a1-b1 a1-x{number} " + "a2-b1" * (number % 2)
                synced.append(await a.sync(*export("a1 a2", edges), yes=True))
                await asyncio.sleep(0.2)

    syncing = asyncio.create_task(keep_syncing())
    try:
        await eventually(lambda: len(synced) > 1)
        async with parties.client(root) as client:
            counts = {await client.query(core=2, timeout=60) for _ in range(2)}
        assert not syncing.done()
    finally:
        syncing.cancel()
    assert counts <= {0, 3}


@pytest.mark.parametrize("moment", ["the first batch", "the result"])
async def test_a_full_disk_holds_matching_still_and_both_sides_say_why(
    federation, monkeypatch, caplog, moment
):
    monkeypatch.setattr(rounds, "RETRY_SECONDS", 0.05)
    parties, blinded = banks(federation, a=A, b=B), watch_blinding(monkeypatch)
    if moment == "the result":  # b has nothing new to store until the end of the round.
        await parties.start()
        await parties.linked()
    with monkeypatch.context() as patch:
        failures = fill_disk(patch, parties.homes["b"])
        if moment == "the result":
            async with parties.client("a") as a:
                await a.sync(*export("a1 a2", "a1-a2 a1-b1 a2-b1 a2-x"))
        else:
            await parties.start()
        ends = parties.nodes["a"].links["b"], parties.nodes["b"].links["a"]
        await eventually(lambda: all(end.matching and end.matching.problem for end in ends))
        before, tries = ([end.connections for end in ends], len(blinded)), len(failures)
        for name, why in [("a", "its disk may be full"), ("b", "party.db: database or disk is")]:
            async with parties.client(name) as client:
                (link,) = (await client.status())["links"]
                assert link["up"] and why in link["matching"]["problem"]
                with pytest.raises(QueryTimeoutError, match=f"stands still: .*{why}"):
                    await client.query(timeout=0.2)
        await eventually(lambda: len(failures) > tries + 3)
        assert ([end.connections for end in ends], len(blinded)) == before
        assert caplog.text.count("matching stands still") == 2
    async with parties.client("a") as a:
        assert await a.cores() == {"a1": 2, "a2": 2}
    assert [end.connections for end in ends] == before[0]
    assert len(blinded) == len(set(blinded)) == (48 if moment == "the result" else 32)
