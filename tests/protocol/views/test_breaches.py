from itertools import count

import pytest

from fedkcore.protocol.errors import ProtocolError
from fedkcore.protocol.questions import Count, OnView
from fedkcore.protocol.view import View
from fedkcore.protocol.wire import messages as m
from tests.protocol.views.banks import LARGE, RING, Banks, with_real_flags

TREE, QUESTION = bytes(16), OnView(LARGE, Count(low=2))


@pytest.fixture
def banks():
    banks = Banks(RING)
    banks.propose("a", LARGE)
    assert banks.ask("a", QUESTION) == 4
    return banks


def epoch_of(banks):
    return banks.of_kind(m.InView)[-1][2].epoch


@pytest.mark.parametrize(
    ("view", "cause"),
    [(View("x"), "a view needs"), (View("x", levels=(2,)), "needs the sealed search")],
)
def test_a_proposal_that_makes_no_sense_is_a_breach_and_goes_no_further(banks, view, cause):
    with pytest.raises(ProtocolError, match=cause):
        banks.do("b", "receive", "a", [m.Proposals([View("fine", min_amount=1), view])])
    banks.run()
    assert [say.known for say in banks.says.values()] == [{LARGE}] * 3


@pytest.mark.parametrize(
    ("message", "cause"),
    [
        (m.InView(TREE, m.Wave(TREE)), "view within a view"),
        (m.Proposals([]), "view within a view"),
        (m.ViewWave(TREE, LARGE.digest, b""), "view within a view"),
        (m.Opening(TREE, b"", fold=False, lists=True, organisation=True), "match edges"),
        (m.Blinded(b""), "match"),
        (m.Hello(TREE, b"", m.Generation(0)), "greeted us twice"),
    ],
    ids=lambda value: "" if isinstance(value, str) else type(value).__name__,
)
def test_what_has_no_place_in_a_view_is_a_breach(banks, message, cause):
    with pytest.raises(ProtocolError, match=cause):
        banks.do("b", "receive", "a", [m.InView(epoch_of(banks), message)])


@pytest.mark.parametrize(
    "order",
    [m.Build(TREE), m.Settle(TREE), m.Swap(TREE, m.Taken()), m.Gather(TREE, bytes(8))],
    ids=lambda order: type(order).__name__,
)
def test_an_order_out_of_turn_costs_the_tree_and_shows_nothing(order):
    banks = Banks("a1-b1")
    banks.propose("a", LARGE)
    banks.log.clear()
    banks.do("b", "receive", "a", [m.ViewWave(TREE, LARGE.digest, b""), order])
    assert [message for *_, message in banks.log] == [m.Echo(TREE), m.Close(TREE, m.Ending.BROKEN)]


def test_a_view_in_memory_cannot_be_built_over_with_another():
    banks, small = Banks("a1-b1"), View.of("small", max_amount=4)
    banks.propose("a", LARGE, small)
    banks.ask("a", QUESTION)
    tree = epoch_of(banks)
    banks.party("b")._forest._closed.clear()  # As after thousands of other trees.
    orders = [m.ViewWave(tree, small.digest, b""), m.Confirm(tree), m.Build(tree)]
    banks.log.clear()
    banks.do("b", "receive", "a", orders)
    assert banks.log[-1][2] == m.Close(tree, m.Ending.BROKEN)


@pytest.mark.parametrize("damage", [lambda data: data[:-1], lambda data: data + b"\0\0"])
@pytest.mark.parametrize(("source", "target"), ["ab", "ba"])
def test_each_part_of_the_flags_with_another_size_is_a_breach(source, target, damage):
    for place in count():
        banks, parts = Banks("a1-b1", suite=with_real_flags), count()
        banks.propose("a", LARGE)

        def change(message, parts=parts, place=place):
            if isinstance(message, m.Swap) and next(parts) == place:
                return [m.Swap(message.tree, m.Part(damage(message.piece.data), last=True))]
            return [message]

        banks.tamper(source, target, change)
        try:
            assert banks.ask("a", QUESTION) == 0
        except ProtocolError:
            assert banks.held(target) == []
        else:
            break
    assert place == next(parts) >= 2
