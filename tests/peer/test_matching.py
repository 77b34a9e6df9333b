"""Open edges between running parties."""

import asyncio
import logging

import pytest

from fedkcore.crypto.intersection import POINT_BYTES
from fedkcore.graphs import ReadOptions
from fedkcore.peer.net.connection import Connection
from fedkcore.protocol.errors import QueryError
from fedkcore.protocol.matching.exchange import Exchange
from tests.peer.banks import banks, export
from tests.peer.federations import eventually
from tests.peer.net.test_links import with_listed

A = export("a1 a2", "a1-a2 a1-b1 a2-b1")
B = export("b1 b2", "b1-a1 a2-b1")


async def cores(parties, name):
    async with parties.client(name) as client:
        return await client.cores()


def watch_blinding(monkeypatch):
    """A list that gains each item as it is blinded."""
    blinded, blind = [], Exchange._send_points

    def spy(exchange, points):
        blinded.extend(points[at : at + POINT_BYTES] for at in range(0, len(points), POINT_BYTES))
        blind(exchange, points)

    monkeypatch.setattr(Exchange, "_send_points", spy)
    return blinded


async def test_no_unmatched_id_reaches_a_neighbour(federation, monkeypatch, caplog):
    """Not in what it receives, stores, logs or reports; nor does an edge that it has dropped."""
    caplog.set_level(logging.DEBUG, "fedkcore")
    received, receive = [], Connection.receive

    async def spy(connection):
        received.append(await receive(connection))
        return received[-1]

    monkeypatch.setattr(Connection, "receive", spy)
    a = export("a1 a2 HIDDEN1", "a1-a2 a1-b1 a2-b1 HIDDEN1-b2 a1-HIDDEN2")
    parties = banks(federation, a=a, b=B)
    listed = [("a2", "HIDDEN3"), ("HIDDEN1", "b1"), ("HIDDEN1", "HIDDEN3")]
    parties.edit_ledger("a", with_listed("b", *listed))
    await parties.start()
    async with parties.client("a") as first, parties.client("b") as second:
        # A neighbour that is told of a strange edge may hang up, and then no answer comes.
        asking = asyncio.create_task(second.answer())
        await eventually(lambda: asking.done() or b"HIDDEN" in b"".join(received))
        assert b"HIDDEN" not in b"".join(received)
        assert asking.result().coverage.unmatched_edges == 5
        await first.sync(
            *export("a1 a2 HIDDEN1 HIDDEN4", "a1-a2 a1-b1 HIDDEN1-b2 HIDDEN4-b1"),
            fold_ids=True,
            yes=True,
        )
        assert (await second.answer()).coverage.unmatched_edges == 3
        told = [await second.status(), await second.log(), await second.export("edges")]
    stored = [path.read_bytes() for path in parties.homes["b"].path.iterdir()]
    assert len(received) > 40
    for place in (*received, *stored, repr(told).encode(), caplog.text.encode()):
        assert b"hidden" not in place.lower()


async def test_an_id_need_only_be_unique_at_its_owner(federation):
    """Each 7 makes a triangle with c1 and c2."""
    a, b = export("7 x", "7-c1 7-c2 x-y"), export("7 y", "7-c1 7-c2")
    c = export("c1 c2 x", "c1-c2 c1-7 c2-7")
    parties = await banks(federation, a=a, b=b, c=c).start()
    assert await cores(parties, "c") == {"c1": 2, "c2": 2, "x": 0}
    async with parties.client("a") as first, parties.client("b") as second:
        await first.add_edges([("7", "7")], link="b")
        await second.add_edges([("7", "7")], link="a")
    assert await cores(parties, "c") == {"c1": 3, "c2": 3, "x": 0}


async def test_two_parties_with_the_same_export_share_no_edge(federation):
    parties = await banks(federation, a=export("1", "1-2"), b=export("1", "1-2")).start()
    assert await cores(parties, "a") == {"1": 0}
    async with parties.client("a") as a:
        status = await a.status()
    assert (status["links"][0]["edges"], status["pending_edges"]) == (0, [])


async def test_a_link_on_which_nothing_matches_says_why_and_folding_mends_it(federation):
    parties = await banks(federation, a=A, b=export("B1 B2", "B1-A1 A2-B1")).start()
    await parties.linked()
    async with parties.client("a") as a, parties.client("b") as b:
        status = await a.status()
        assert status["links"][0]["up"] and "--fold-ids" in status["links"][0]["doubt"]
        assert status["unmatched_edges"] == 2
        await b.sync(*export("B1 B2", "B1-A1 A2-B1"), fold_ids=True)
        assert await b.cores() == {"B1": 2, "B2": 0}
        assert (await a.status())["links"][0]["doubt"] is None
        assert await a.export("unmatched") == [("source", "target", "link")]
        await a.remove_edges([("a1", "b1")])
        assert await b.cores() == {"B1": 1, "B2": 0}


async def test_only_new_edges_are_matched_and_a_restart_repeats_nothing(federation, monkeypatch):
    blinded = watch_blinding(monkeypatch)
    shared = " ".join(f"a1-b{n}" for n in range(100))
    parties = await banks(federation, a=export("a1", shared), b=export("b1 b2", "b1-a1")).start()
    await parties.linked()
    assert len(blinded) == 112 + 16
    await parties.stop()
    await parties.start()
    assert await cores(parties, "b") == {"b1": 1, "b2": 0}
    async with parties.client("b") as b:
        await b.sync(*export("b1 b2", "b2-a1"), yes=True)
        assert await b.cores() == {"b1": 0, "b2": 1}
    assert len(blinded) == 112 + 16 + 16
    assert parties.nodes["a"].links["b"].connections == 1


async def test_a_lost_matching_is_done_again(federation):
    parties = await banks(federation, a=A, b=B).start()
    await parties.linked()
    await parties.stop("b")
    with parties.homes["b"].store.database.writing() as columns:
        columns.drop("a")
    await parties.start("b")
    assert await cores(parties, "b") == {"b1": 2, "b2": 0}


async def test_a_query_never_counts_half_of_a_sync(federation):
    parties = await banks(federation, a=A, b=B).start()
    weeks = [export("a1 a2", "a1-a2 a1-b1 a2-b1"), export("a3", "a3-b2")]
    async with parties.client("a") as a, parties.client("b") as b:
        for week in (1, 0, 1, 0):
            await a.sync(*weeks[week], yes=True, as_of=f"week {week}")
            answer = await b.answer(core="2:")
            assert (answer.result, *answer.coverage[1:4]) == [(3, 4, 0, 1), (0, 3, 3, 1)][week]


async def test_edge_add_meets_an_edge_that_the_neighbour_only_lists(federation):
    parties = await banks(federation, a=export("a1 a2", "a1-a2 a1-b1"), b=B).start()
    async with parties.client("a") as a:
        assert (await a.answer(core=2))[:2] == (0, (2, 4, 1, 2, 0))
        await a.add_edges([("a2", "b1")], link="b")
        assert (await a.answer(core=2))[:2] == (3, (2, 4, 0, 2, 0))
        await parties.stop("b")
        await parties.start("b")
        assert (await a.answer(core=2))[:2] == (3, (2, 4, 0, 2, 0))
        await a.remove_vertices("a2")
        assert (await a.answer(core=2))[:2] == (0, (2, 3, 1, 2, 0))


async def test_a_relay_matches_nothing(federation):
    parties = await banks(federation, a=A, b=B).start()
    async with parties.client("a") as a, parties.client("b") as b:
        await a.add_link(parties.card("b"), relay=True)
        assert await b.cores() == {"b1": 0, "b2": 0}
        assert "--relay" in (await b.status())["links"][0]["doubt"]
        with pytest.raises(QueryError, match="expected 3 parties, but only 2"):
            await a.query(expect_parties=3)


async def test_labels_published_at_once_spread_and_last(federation):
    parties = await banks(federation, "ab bc", a=A, b=B, c=export("c1", "")).start()
    async with parties.client("a") as a, parties.client("c") as c:
        await asyncio.gather(a.publish_label("zinc"), c.publish_label("amber"))
        await asyncio.gather(a.set_labels({"a1": "zinc"}), c.set_labels({"c1": "amber"}))
        assert await a.query() == await c.query()
        assert [cell.label for cell in await c.query()][-2:] == ["amber", "zinc"]
    await eventually(lambda: parties.homes["b"].look()[0].edition.published == {"amber", "zinc"})


async def test_a_client_can_sync_from_files(federation, tmp_path, caplog):
    edges, labels = tmp_path / "edges.csv", tmp_path / "labels.csv"
    edges.write_text("source,target\nB 1,A 1\nb1,a2\nx,y\n")
    labels.write_text("id,label\nb1,RED\nb2,blue\n")
    parties = await banks(federation, a=A, b=export("b1 b2", "")).start()
    async with parties.client("b") as b:
        report = await b.sync_files(edges, labels, ReadOptions(fold_ids=True))
        assert (report["open_edges_added"], report["vertices_relabelled"]) == (2, 1)
        assert await b.query("red", 2) == 1
    assert "skipped 1 edge" in caplog.text


@pytest.mark.parametrize("removed", ["b1", "B1"])
async def test_an_edge_counts_while_we_list_any_spelling_of_it(federation, removed):
    parties = await banks(federation, a=export("a1", "a1-b1 a1-B1"), b=B).start()
    async with parties.client("a") as a, parties.client("b") as b:
        await b.sync(*B, fold_ids=True)
        assert await b.cores() == {"b1": 1, "b2": 0}
        await a.remove_edges([("a1", removed)])
        assert await a.cores() == {"a1": 1}
        await a.remove_edges([("a1", removed.swapcase())])
        assert await a.cores() == {"a1": 0}


async def test_an_edge_counts_once_the_twin_that_hid_it_is_removed(federation):
    parties = await banks(federation, a=export("a1 A1", "a1-b1 A1-b1"), b=B).start()
    async with parties.client("a") as a, parties.client("b") as b:
        await b.sync(*B, fold_ids=True)
        assert await b.cores() == {"b1": 0, "b2": 0}
        await a.remove_edges([("A1", "b1")])
        assert await a.cores() == {"a1": 1, "A1": 0}
