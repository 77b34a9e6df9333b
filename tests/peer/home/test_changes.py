"""Changing the graph under running parties."""

import asyncio
import itertools

import pytest

from fedkcore import calling
from fedkcore.graphs import Graph
from fedkcore.peer.edges.changes import SetLabels
from fedkcore.peer.edges.linking import RemoveLink
from fedkcore.peer.errors import PeerError
from fedkcore.peer.node import Node
from fedkcore.protocol.errors import UsageError
from tests.peer.federations import eventually, graph_of, table_of
from tests.peer.net.test_links import with_listed
from tests.peer.stores import fill_disk, held, stored

PATH, TRIANGLE = graph_of("ab bc"), graph_of("ab bc ca")
SQUARE = graph_of("ab bc cd da")


def pending(federation, name):
    edges = federation.nodes[name].driver.party.pending_edges()[1]
    return [(edge.mine, edge.theirs, edge.waiting_for) for edge in edges]


async def test_an_edge_counts_once_both_add_it_and_until_either_removes_it(federation):
    parties = await federation(PATH).start()
    async with parties.client("a") as a, parties.client("c") as c:
        assert await a.add_link(parties.card("c"))
        assert await c.add_link(parties.card("a"))
        assert not await c.add_link(parties.card("a"))
        assert await a.add_edges([("a", "c")]) == 1
        assert await a.add_edges([("c", "a")]) == 0
        assert await parties.table("b") == table_of(PATH)
        assert (await c.status())["pending_edges"] == [
            {"vertex": "c", "neighbour": "a", "link": "a", "waiting_for": "us"}
        ]

        await parties.stop("a")
        await parties.start("a")
        assert await parties.table("b") == table_of(PATH)
        assert pending(parties, "a") == [("a", "c", "neighbour")]

        await c.add_edges([("c", "a")])
        assert await parties.table("b") == table_of(TRIANGLE)
        assert await c.remove_edges([("c", "a"), ("c", "nobody")]) == 1
        await parties.stop("c")
        await parties.start("c")
        assert await parties.table("b") == table_of(PATH)


async def test_a_link_without_edges_still_carries_counts_and_forgets_its_past(federation):
    pair = await federation(graph_of("ab")).start()
    async with pair.client("a") as a, pair.client("b") as b:
        await a.remove_edges([("a", "b")])
        await b.remove_edges([("a", "b")])
    await pair.stop("b")
    await pair.start("b")
    assert await pair.table("a") == table_of(graph_of("", lone="ab"))
    assert not pair.homes["a"].look()[0].edition.outer().size


async def test_a_difference_leaves_the_link_up_and_is_mended_without_a_restart(federation):
    pair = federation(graph_of("ab"))
    pair.edit_ledger("b", with_listed("a"))
    await pair.start()
    assert await pair.table("b") == table_of(graph_of("", lone="ab"))
    async with pair.client("b") as b:
        await b.add_edges([("b", "a")])
    assert await pair.table("b") == table_of(graph_of("ab"))


async def test_a_link_goes_only_if_that_splits_nothing(federation):
    parties = await federation(TRIANGLE).start()
    await parties.linked()
    async with parties.client("a") as a, parties.client("c") as c:
        await a.remove_link("c")
        await parties.problem("c", "a", "")
        with pytest.raises(UsageError, match="the link is down"):
            await c.remove_link("a")
        await c.remove_link("a", force=True)
        assert await parties.table("c") == table_of(PATH)
        with pytest.raises(UsageError, match="would split"):
            await a.remove_link("b")
        assert await parties.table("a") == table_of(PATH)


async def test_labels_vertices_and_inner_edges_change_and_last(federation):
    halves = await federation(SQUARE, parties=2).start()
    async with halves.client("party-1") as first, halves.client("party-2") as second:
        assert await first.set_labels({"a": "red", "b": "red"}) == 1
        assert await first.set_labels({"e": "blue"}, new=True) == 1
        assert await first.add_edges([("e", "a"), ("b", "e"), ("e", "c")]) == 3
        await second.add_edges([("c", "e")], link="party-1")
        await second.remove_edges([("d", "c")])
    labels = {**SQUARE.labels, "b": "red", "e": "blue"}
    expected = table_of(Graph(labels, graph_of("ab bc da ea eb ec").edges))
    assert await halves.table("party-2") == expected
    await halves.stop()
    await halves.start()
    assert await halves.table("party-1") == expected


async def test_a_mistake_in_a_batch_changes_nothing(federation):
    path = await federation(PATH).start("b")
    before = stored(path.homes["b"])
    stranger = federation(PATH).card("a")
    async with path.client("b") as b:
        mistakes = {
            "to itself": b.add_edges([("b", "x"), ("b", "b")], link="a"),
            "neither 'x' nor 'y'": b.remove_edges([("b", "a"), ("x", "y")]),
            "--link": b.add_edges([("b", "x")]),
            "unknown link": b.add_edges([("b", "x")], link="z"),
            "1 to 256": b.add_edges([("b", "")], link="a"),
            "Expected `str`": b.add_edges([("b", 1)]),
            "unknown label": b.set_labels({"b": "green"}),
            "--new": b.set_labels({"z": "red"}),
            "our own card": b.add_link(path.card("b")),
            "different key": b.add_link(stranger),
            "already linked": b.add_link(path.card("a"), name="again"),
            "HOST:PORT": b.add_link(stranger, name="z", address="nowhere"),
            "did you mean 'a'": b.remove_link("A"),
        }
        for complaint, mistake in mistakes.items():
            with pytest.raises(UsageError, match=complaint):
                await mistake
    assert stored(path.homes["b"]) == held(path.nodes["b"].ledger) == before
    assert pending(path, "b") == []


async def test_a_change_that_cannot_be_stored_is_not_applied(federation, monkeypatch):
    pair = await federation(graph_of("ab")).start()
    fill_disk(monkeypatch)
    async with pair.client("a") as a:
        with pytest.raises(PeerError, match="disk is full"):
            await a.remove_edges([("a", "b")])
    monkeypatch.undo()
    assert await pair.table("a") == table_of(graph_of("ab"))


async def test_a_query_that_overlaps_changes_sees_one_graph_or_the_other(federation):
    halves = await federation(SQUARE, parties=2).start()
    either = [table_of(SQUARE), table_of(graph_of("bc cd da"))]
    async with halves.client("party-1") as first:
        for delay in (0, 0.1, 0.3):
            asking = asyncio.create_task(halves.table("party-2"))
            await asyncio.sleep(delay)
            await first.remove_edges([("a", "b")])
            await asyncio.sleep(delay)
            await first.add_edges([("a", "b")])
            assert await asking in either
    assert await halves.table("party-2") == either[0]


async def test_of_two_links_removed_at_once_one_stays(federation):
    parties = await federation(TRIANGLE).start()
    await parties.linked()
    async with parties.client("a") as a:
        outcomes = await asyncio.gather(*map(a.remove_link, "bc"), return_exceptions=True)
    (refusal,) = filter(None, outcomes)
    assert isinstance(refusal, UsageError) and "would split" in str(refusal)
    assert len(stored(parties.homes["a"]).links) == 1


async def test_two_parties_cannot_split_the_federation_between_them(federation, monkeypatch):
    monkeypatch.setattr("fedkcore.peer.checks.DETOUR_TIMEOUT", 3)
    parties = await federation(SQUARE).start()
    await parties.linked()
    async with parties.client("a") as a, parties.client("c") as c:
        both = await asyncio.gather(a.remove_link("b"), c.remove_link("d"), return_exceptions=True)
    assert any(isinstance(outcome, UsageError) for outcome in both)
    assert sum(len(stored(home).links) for home in parties.homes.values()) >= 7


async def test_a_query_ends_while_operators_keep_relabelling(federation):
    """At no moment are both ends red."""
    parties = await federation(graph_of("bc cd de")).start()

    async def relabel():
        for vertex, label in itertools.cycle(itertools.product("be", ["red", "blue"])):
            await parties.nodes[vertex].change(SetLabels({vertex: label}))

    changing = asyncio.create_task(relabel())
    async with parties.client("c") as c:
        counts = {await c.query("red", timeout=60) for _ in range(3)}
    assert not changing.done()
    changing.cancel()
    assert counts <= {0, 1}


async def test_a_removal_whose_caller_hung_up_still_holds_back_the_next(federation):
    parties = await federation(TRIANGLE).start()
    await parties.linked()
    node = parties.nodes["a"]
    async with node._writing:  # As a slow disk would.
        first = asyncio.create_task(node.change(RemoveLink("b")))
        await eventually(lambda: node.outcomes["answered"])
        first.cancel()
        second = asyncio.create_task(node.change(RemoveLink("c")))
        for _ in range(10):
            await asyncio.sleep(0)
        assert not node.driver.running() and node.outcomes["answered"] == 1
    with pytest.raises(UsageError, match="would split"):
        await second
    assert list(node.ledger.links) == ["c"]


async def test_a_change_that_times_out_says_that_it_may_still_apply(federation, monkeypatch):
    pair = await federation(graph_of("ab")).start("a")
    node = pair.nodes["a"]
    async with pair.client("a") as a:
        async with node._writing:
            with monkeypatch.context() as patch:
                patch.setattr(calling, "_patience", lambda work: 0.2)
                with pytest.raises(PeerError, match="may still apply, and is safe to repeat"):
                    await a.set_labels({"a": "blue"})
        await a.set_labels({"a": "blue"})
    assert stored(pair.homes["a"]).vertices == {"a": "blue"}


async def test_a_full_disk_is_one_line_in_the_log(federation, monkeypatch, caplog):
    pair = federation(graph_of("ab"))
    await pair.start()
    with monkeypatch.context() as patch:
        fill_disk(patch)  # Before the first matching, which each side stores.
        await eventually(lambda: "disk is full" in caplog.text)
    assert f"cannot write {pair.homes['a'].path.parent}" in caplog.text
    assert "Traceback" not in caplog.text and "internal error" not in caplog.text
    assert await pair.table("a") == table_of(graph_of("ab"))


async def test_a_bug_in_background_work_is_logged_without_its_text(federation, monkeypatch, caplog):
    async def fail(*arguments):
        raise KeyError(12000 + 345)

    monkeypatch.setattr(Node, "forget_old_keys", fail)
    await federation(graph_of("ab")).start()
    await eventually(lambda: "KeyError" in caplog.text)
    assert "KeyError: 12345" not in caplog.text
