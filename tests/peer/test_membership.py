"""New keys, newcomers and leaving."""

import asyncio
import shutil

import aiohttp
import pytest
from msgspec.structs import replace

from fedkcore.peer.errors import PeerError, QueryTimeoutError
from fedkcore.peer.home import home as homes
from fedkcore.peer.home.home import Home
from fedkcore.peer.home.identity import hand_over, new_identity, successor
from fedkcore.protocol.errors import QueryError, UsageError
from tests.peer.banks import banks, export
from tests.peer.federations import eventually, graph_of, table_of
from tests.peer.net.test_links import with_address, with_neighbour
from tests.peer.stores import stored

PATH, TRIANGLE = graph_of("ab bc"), graph_of("ab bc ca")


def only_called(parties, name):
    """So that the neighbours must call it."""
    for other in stored(parties.homes[name]).links:
        parties.edit_ledger(name, with_address(other, None))


async def test_an_old_key_is_refused_once_the_new_one_is_taken_over(federation, tmp_path):
    parties = await federation(PATH).start()
    await parties.linked()
    thief = Home(shutil.copytree(parties.homes["b"].path, tmp_path / "thief"))
    async with parties.client("b") as b:
        table, new = await asyncio.gather(parties.table("a"), b.rotate())
    assert table == await parties.table("c") == table_of(PATH)
    await eventually(lambda: len(parties.homes["b"].key_files()) == 1)
    assert parties.nodes["a"].links["b"].fingerprint == new != thief.fingerprint
    taken = [entry for entry in parties.homes["a"].audit.entries() if entry["event"] == "key"]
    assert [(entry["action"], entry["fingerprint"]) for entry in taken] == [("taken over", new)]
    parties.homes["thief"] = thief
    with pytest.raises(aiohttp.WSServerHandshakeError, match="403"):
        async with parties.calling("thief", "a", greet=False):
            pass


@pytest.mark.parametrize("called", ["a", "b"])
async def test_both_may_rotate_twice_while_apart(federation, called):
    pair = federation(graph_of("ab"))
    only_called(pair, called)
    for name in "abab":
        pair.homes[name].rotate()
    await pair.start()
    assert await pair.table("a") == table_of(graph_of("ab"))
    await eventually(lambda: all(len(home.key_files()) == 1 for home in pair.homes.values()))


@pytest.mark.parametrize("step", ["old key kept", "new key written", "neighbour has stored it"])
@pytest.mark.parametrize("called", ["a", "b"])
async def test_a_crash_in_a_rotation_loses_no_link(federation, monkeypatch, step, called):
    pair = federation(graph_of("ab"))
    only_called(pair, called)
    if step == "old key kept":
        with monkeypatch.context() as patch, pytest.raises(PeerError):
            patch.setattr(homes, "new_identity", lambda: (_ for _ in ()).throw(PeerError()))
            pair.homes["a"].rotate()
    else:
        pair.homes["a"].rotate()
    if step == "neighbour has stored it":
        new = pair.homes["a"].certificate
        pair.edit_ledger("b", with_neighbour("a", certificate=new))
    await pair.start()
    assert await pair.table("b") == table_of(graph_of("ab"))


def test_only_the_pinned_key_can_hand_a_link_over():
    pinned, new, stranger = (new_identity() for _ in range(3))
    true = hand_over(new.pem, [stranger.pem, pinned.pem])
    assert successor(pinned.certificate, true) == new.certificate
    by_new = true.signatures[1][1]
    assert successor(pinned.certificate, replace(true, signatures=[(by_new, by_new)])) is None
    assert successor(pinned.certificate, replace(true, certificate=stranger.certificate)) is None


async def test_for_a_stolen_key_a_neighbour_swaps_in_a_new_card_and_keeps_the_edges(federation):
    pair = federation(graph_of("ab"))
    pair.homes["b"].rotate()
    pair.homes["b"].forget_old_keys()
    await pair.start()
    async with pair.client("a") as a:
        with pytest.raises(UsageError, match="--replace"):
            await a.add_link(pair.card("b"))
        await a.add_link(pair.card("b"), replace=True)
    assert await pair.table("a") == table_of(graph_of("ab"))


async def test_a_party_leaves_unless_the_rest_would_split(federation):
    parties = await federation(graph_of("ab bc ca cd")).start()
    await parties.linked()
    async with parties.client("c") as c, parties.client("b") as b:
        with pytest.raises(UsageError, match=r"without us 'd' could not reach.*link add"):
            await c.leave()
        await b.leave()
    assert [list(stored(parties.homes[name]).links) for name in "ab"] == [["c"], []]
    assert await parties.table("a") == table_of(graph_of("ac cd"))
    assert "the neighbour left" in repr(parties.homes["a"].audit.entries())


async def test_no_answer_counts_half_of_a_departure(federation, monkeypatch):
    monkeypatch.setattr("fedkcore.peer.node.LEAVE_SECONDS", 0.5)
    parties = await federation(TRIANGLE).start("a", "b")
    async with parties.client("b") as b:
        with pytest.raises(UsageError, match="cannot check"):
            await b.leave()
        with pytest.raises(QueryError, match="'c' could not be told yet"):
            await b.leave(force=True)
    await parties.start("c")
    assert await parties.table("a") == table_of(graph_of("ac"))


async def test_a_newcomer_holds_queries_unless_added_for_later(federation):
    exports = {
        name: export(name, edges)
        for name, edges in {"a": "a-b", "b": "b-a b-c", "c": "c-b"}.items()
    }
    parties = banks(federation, "ab", **exports)
    await parties.start("a", "b")
    async with parties.client("a") as a, parties.client("b") as b:
        await b.add_link(parties.card("c"))
        await parties.problem("b", "c", "refused")
        await eventually(lambda: parties.nodes["a"].links["b"].is_up)
        with pytest.raises(QueryTimeoutError, match=r"'b' is up.*lies behind that link"):
            await a.query(timeout=1)
        await b.remove_link("c", force=True)
        await b.add_link(parties.card("c"), later=True)
        assert (await a.answer()).to_json()["coverage"] == {
            "parties": 2, "vertices": 2, "unmatched_edges": 1, "parties_as_of": 2,
            "links_to_come": 1,
        }  # fmt: skip
        await parties.start("c")
        async with parties.client("c") as c:
            await c.add_link(parties.card("b"))
        await eventually(lambda: parties.nodes["b"].links["c"].is_up)
        assert (await a.answer()).coverage == (3, 3, 0, 3, 0)
        await parties.stop("c")
        with pytest.raises(QueryTimeoutError):
            await a.query(timeout=0.3)
