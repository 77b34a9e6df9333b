"""Broken connections, crashes, full disks and backups."""

import copy

import networkx as nx
import pytest

from fedkcore.protocol.matching import round as round_
from fedkcore.protocol.matching.found import Shelf
from fedkcore.protocol.questions import Count
from tests.protocol.matching.two import LINK, PIECE, WINDOW, Two, edges, in_small_pieces, turned
from tests.protocol.rig import Rig

SIZE, CHECKPOINT = 640, 100
ON_THEIR_WAY = 2 * PIECE * WINDOW


@pytest.fixture
def half_way(monkeypatch):
    in_small_pieces(monkeypatch)
    monkeypatch.setattr(round_, "_LEAST_TO_KEEP", CHECKPOINT)
    two = Two(edges(range(SIZE)), edges(range(40, SIZE + 40)))
    return two.run(lambda: two.a.blinded + two.b.blinded > SIZE + CHECKPOINT // 2)


def repeated(two):
    assert two.matched() == set(edges(range(40, SIZE)))
    return two.a.blinded + two.b.blinded - 2 * SIZE


def test_a_broken_connection_loses_only_what_was_on_its_way(half_way):
    half_way.reconnect()
    assert repeated(half_way) <= ON_THEIR_WAY


@pytest.mark.parametrize("crashing", ["a", "b", "ab"])
def test_a_crash_loses_only_what_came_after_the_last_checkpoint(half_way, crashing):
    half_way.reconnect(*(getattr(half_way, name) for name in crashing))
    assert ON_THEIR_WAY < repeated(half_way) <= CHECKPOINT + ON_THEIR_WAY


class Failing(Shelf):
    def __init__(self, room):
        super().__init__()
        self.room = room

    def keep(self, *what):
        if self.room <= 0:
            raise OSError("the disk is full")
        self.room -= 1
        super().keep(*what)


@pytest.mark.parametrize("broken", [False, True])
@pytest.mark.parametrize(("room", "blinded"), [(0, 0), (1, 32)], ids=["batch", "result"])
def test_while_a_shelf_fails_both_say_why_and_no_work_is_repeated(room, blinded, broken):
    two = Two(edges(range(32)), edges(range(16, 48)))
    shelf = two.a.shelf = Failing(room)
    two.reconnect(two.a)
    two.run()
    for _ in range(3):
        assert two.a.party.matching(LINK).problem == "the disk is full"
        assert "the neighbour cannot store" in two.b.party.matching(LINK).problem
        assert two.a.party.deadline == two.a.now + round_.RETRY_SECONDS
        assert (two.a.blinded, two.a.counted, two.b.counted) == (blinded, set(), set())
        if broken:
            two.reconnect()
        two.wait(round_.RETRY_SECONDS)
    shelf.room = 9
    two.wait(round_.RETRY_SECONDS)
    assert two.matched() == set(edges(range(16, 32)))
    assert (two.a.blinded, two.b.blinded) == (32, 32)


@pytest.mark.parametrize("search", ["pairwise", "sealed"])
def test_no_query_is_answered_while_a_round_stands_still(search):
    rig = Rig(nx.cycle_graph(4), search=search, max_core=3)
    assert rig.ask("2", Count(low=2)) == 4
    shelf = rig.party("0")._piece.shelf = Failing(0)
    rig.remove_edge("0", "0", "1", "1")
    key = "2", rig.do("2", "ask", Count(low=2))
    rig.run(30)
    assert key not in rig.outcomes
    shelf.room = 1
    rig.run()
    assert rig.outcomes[key] == 0


def backup(side):
    shelf = copy.copy(side.shelf)
    vars(shelf).update({name: dict(kept) for name, kept in vars(shelf).items()})
    return side.edition, shelf


def restore(two, side, stored):
    side.edition, side.shelf = stored
    two.reconnect(side)


@pytest.mark.parametrize("grown", ["a", "b", "ab"])
def test_an_older_shelf_matches_exactly_and_sends_nothing_else_under_its_secret(grown):
    two = Two(edges(range(8)), edges(range(4, 12)), real=True).run()
    older, secret = backup(two.a), two.a.tags.secret
    if "a" in grown:
        two.a.sync(edges(range(10)))
    if "b" in grown:
        two.b.sync(turned(edges(range(2, 12))))
    two.run()
    restore(two, two.a, older)
    lowest = 2 if "b" in grown else 4
    assert two.matched() == set(edges(range(lowest, 8)))
    assert (two.a.tags.secret != secret) == ("a" in grown)
    two.a.sync(edges([*range(8), 11]))
    assert two.matched() == set(edges([*range(lowest, 8), 11]))


def test_shelves_of_the_same_length_that_have_diverged_start_afresh():
    two = Two(edges(range(8)), edges(range(12)), real=True).run()
    common, secret = [backup(side) for side in two.sides], two.a.tags.secret
    two.a.sync(edges([*range(8), 9]))
    one_way = backup(two.run().a)
    for side, stored in zip(two.sides, common, strict=True):
        restore(two, side, stored)
    two.a.sync(edges([*range(8), 10]))
    assert two.run().a.tags.secret == secret
    restore(two, two.a, one_way)
    assert two.matched() == set(edges([*range(8), 9]))
    assert two.a.tags.secret != secret


def test_a_lost_shelf_starts_afresh():
    two = Two(edges(range(8)), edges(range(4, 12)), real=True).run()
    secret = two.b.tags.secret
    restore(two, two.a, (two.a.edition, Shelf()))
    assert two.matched() == set(edges(range(4, 8)))
    assert two.b.tags.secret != secret
