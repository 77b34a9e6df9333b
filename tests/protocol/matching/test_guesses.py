"""What a neighbour gets for listing or offering edges that are not its own, and what it pays."""

import pytest

from fedkcore.protocol.matching.round import RETRY_SECONDS
from fedkcore.protocol.wire import messages as m
from tests.protocol.matching.two import LINK, PIECE, WINDOW, Two, edges, in_small_pieces, turned

THIRD = [(f"a{n}", f"c{n}") for n in range(40)]


def sent(side, kind):
    return [one for one in side.sent if isinstance(one, kind)]


@pytest.mark.parametrize("how", ["lists", "offers"])
def test_a_neighbour_that_guesses_a_third_partys_ids_learns_nothing_of_them(how):
    def seen(hidden, b_owns):
        two, guesses = Two(b_owns=b_owns), turned(THIRD)
        two.a.sync(edges(range(3)) + hidden, vertices=[mine for mine, _ in THIRD])
        two.b.sync(turned(edges(range(3))) + guesses * (how == "lists"), guesses * (how != "lists"))
        two.reconnect(*two.sides)
        return two.matched(), two.a.blinded, two.b.policy.charges

    assert seen(THIRD, ("b*",)) == seen([], ("b*",))
    assert seen(THIRD, ())[0] == {*edges(range(3)), *THIRD}


def test_a_neighbour_does_not_hear_when_edges_to_others_change():
    two = Two(edges(range(3)), edges(range(3)), b_owns=("b*",)).run()
    two.a.sent.clear()
    two.a.sync(edges(range(3)) + THIRD[:3])
    assert two.matched() == set(edges(range(3)))
    assert not sent(two.a, m.Opening)


def test_no_tag_returns_before_the_items_are_charged():
    two = Two(edges(range(3)), edges(range(40)))
    two.a.policy.limit = 39
    two.run().wait(RETRY_SECONDS)
    assert not sent(two.a, m.Tagged)
    assert two.a.party.matching(LINK).problem == "too many"
    assert "match_limit" in two.b.party.matching(LINK).problem
    two.a.policy.limit = 40
    two.wait(RETRY_SECONDS)
    assert two.matched() == set(edges(range(3)))
    assert (two.a.policy.charges, two.b.policy.charges) == ([40], [16])


@pytest.mark.parametrize("guess", [("b1", "a1"), ("b9", "a1")], ids=["right", "wrong"])
def test_past_the_limit_a_right_offer_looks_like_a_wrong_one(guess):
    two = Two(edges([1])).run()
    two.a.policy.limit = 0
    two.b.sync([], [guess])
    assert two.run().b.party.matching(LINK) is not None
    assert not two.b.counted


def test_an_offer_is_charged_once():
    two, offers = Two(edges([1])).run(), turned(edges(range(5)))
    for count in (3, 5):
        two.b.sync([], offers[:count])
        two.run().reconnect()
        two.run()
    two.a.sync(edges([1, 2]))
    assert two.matched() == set(edges([1, 2]))
    assert two.a.policy.charges == [3, 2]


def test_a_broken_connection_is_charged_only_for_the_tags_that_it_lost(monkeypatch):
    in_small_pieces(monkeypatch)
    for pieces in (0, 1, 8):
        two = Two(edges(range(64)), edges(range(64)))
        charges = two.a.policy.charges
        two.run(lambda: charges and len(sent(two.a, m.Tagged)) >= pieces)  # noqa: B023
        two.reconnect()
        assert two.matched() == set(edges(range(64)))
        assert 64 <= sum(charges) <= 64 + PIECE * WINDOW * bool(pieces)


def test_a_fresh_secret_is_charged_anew():
    two = Two(edges(range(20)), edges(range(20))).run()
    two.b.sync(turned(edges(range(20))), fold=True)
    assert two.matched() == set(edges(range(20)))
    assert two.a.policy.charges == [20, 20]


def test_the_time_left_follows_the_pace_so_far(monkeypatch):
    in_small_pieces(monkeypatch)
    two = Two(edges(range(64)), edges(range(64)))
    two.a.now = 1000
    assert two.a.party.matching(LINK).seconds_left is None
    two.run(lambda: two.a.party.matching(LINK).done >= 32)
    two.a.party.advance(1060)
    progress = two.a.party.matching(LINK)
    assert (progress.done, progress.total, progress.seconds_left) == (32, 128, 180)
