"""What `noise = each` withstands and shared noise does not. The victim is a leaf, "1"."""

from dataclasses import replace
from fractions import Fraction

import networkx as nx
import pytest
from msgspec import structs

import fedkcore
from fedkcore.crypto.masks import Seat
from fedkcore.crypto.noise import margin
from fedkcore.crypto.paillier import SecretKey
from fedkcore.protocol.errors import ProtocolError
from fedkcore.protocol.query import tallying
from fedkcore.protocol.questions import Count, Table
from fedkcore.protocol.tally import layout
from fedkcore.protocol.tally.census import Census
from fedkcore.protocol.tally.layout import Layout
from fedkcore.protocol.tally.ring import Rings
from fedkcore.protocol.tree.tree import Tree
from fedkcore.protocol.wire import messages as m
from fedkcore.simulator import suites
from tests.noise import is_discrete_laplace
from tests.protocol.rig import Rig

WEIGHT = 2**12


def star(leaves, noise, labels=1, **settings):
    graph = nx.star_graph(leaves)
    rig = Rig(graph, labels=dict.fromkeys(graph, "a"), epsilon=2.0, noise=noise, **settings)
    rig.publish("0", [f"unused {n}" for n in range(labels - 1)])
    return rig


def plaintext_of_the_victim(rig, decrypt=int.from_bytes):
    """Its last share. Without encryption there are no masks either."""
    *_, share = (share for source, _, share in rig.of_kind(m.Share) if source == "1")
    return [decrypt(ciphertext) for ciphertext in share.ciphertexts]


def errors_of_the_victim(rig, plaintexts, modulus=2**2048):
    *_, order = (order for _, target, order in rig.of_kind(m.StartTally) if target == "1")
    parameters = rig.party("1")._piece.parameters
    cells = Layout(parameters, order.kind, order.bound, order.width).unpack(plaintexts, modulus)
    cells[1] -= 1
    return cells


def weigh_the_selector(monkeypatch):
    """The root asks by selector whatever the federation says, with a weight for each label."""
    select = Census.select
    monkeypatch.setattr(tallying, "_last_tally", lambda *_: m.Kind.COUNT)
    monkeypatch.setattr(
        Census, "select", lambda census, _: select(census, [0, WEIGHT, 0, 0, 0, WEIGHT**2, 0, 0])
    )


def test_a_root_that_weights_the_selector_reads_through_shared_noise(monkeypatch):
    weigh_the_selector(monkeypatch)
    rig = star(1, "shared", labels=2)
    rig.ask("0", Count(frozenset("a")))
    assert round(plaintext_of_the_victim(rig)[0] / WEIGHT) == 1


@pytest.mark.parametrize("announced", [m.Kind.COUNT, m.Kind.TABLE])
def test_with_each_no_party_takes_a_selector(announced, monkeypatch):
    weigh_the_selector(monkeypatch)
    send_down = Tree.send_down

    def disguise(tree, order):
        count = isinstance(order, m.StartTally) and order.kind is m.Kind.COUNT
        send_down(tree, structs.replace(order, kind=announced, goal=announced) if count else order)

    monkeypatch.setattr(Tree, "send_down", disguise)
    rig = star(1, "each", labels=2)
    object.__setattr__(
        rig.party("0")._forest.context, "parameters", replace(rig.parameters, noise="shared")
    )
    with pytest.raises(ProtocolError, match="selector"):
        rig.ask("0", Count(frozenset("a")))
    assert len(rig.of_kind(m.Share)) == 2  # The sizing and the cores.


@pytest.mark.parametrize("claimed", [0, 1, 2, 2**31])
def test_with_each_the_noise_is_whole_whatever_the_root_says_of_the_parties(claimed, monkeypatch):
    take = Census.take
    monkeypatch.setattr(Census, "take", lambda *a, **k: take(*a, **k | {"parties": claimed}))

    def errors(noise):
        rig = star(3, noise, labels=500)
        rig.ask("0", Table())
        return errors_of_the_victim(rig, plaintext_of_the_victim(rig))

    assert is_discrete_laplace(errors("each"), 1)
    assert is_discrete_laplace(errors("shared"), 1) == (claimed <= 2)


@pytest.mark.parametrize(("bound", "width"), [(1, 32), (2, 1), (3, 2), (40, 32)])
def test_with_each_a_share_is_made_of_the_noisy_table_at_any_bound_and_width(
    bound, width, monkeypatch
):
    """With draws that tell themselves apart, each cell must have exactly one of its own."""
    shape, drawn = tallying._TallyingQuery._layout, []
    monkeypatch.setattr(
        tallying._TallyingQuery,
        "_layout",
        lambda query, *a: Layout(shape(query, *a)._parameters, m.Kind.TABLE, bound, width),
    )
    monkeypatch.setattr(layout, "noise_share", lambda *a: drawn.append(a) or len(drawn))
    rig = star(1, "each", labels=3)
    rig.ask("0", Table())
    cells = 3 * bound
    assert drawn == [(1, 1)] * 2 * cells
    packed = sum(text << 63 * 32 * n for n, text in enumerate(plaintext_of_the_victim(rig)))
    assert packed in [
        sum((first + cell + (cell == 1 < bound)) << width * cell for cell in range(cells))
        for first in (1, cells + 1)
    ]


@pytest.mark.parametrize("noise", ["each", "shared"])
def test_with_each_a_parent_that_swaps_ring_keys_uncovers_only_a_noisy_table(noise, monkeypatch):
    secret, masks = SecretKey(2048), []
    modulus = int.from_bytes(secret.public)

    def suite(parameters):
        return replace(suites.pooled(parameters), tally_secret=lambda: secret)

    def seat_beside_ourselves(rings, _own):
        for child, keys in rings._keys.items():
            seat = Seat()
            child.send(m.RingKeys(rings._tree.id, seat.for_successor, seat.for_predecessor))
            rings.masks.append(seat.mask(keys.successor, keys.predecessor, modulus))
            if child.name == "1":
                masks.append(rings.masks[-1])

    monkeypatch.setattr(Rings, "_close_ring", seat_beside_ourselves)
    rig = star(5, noise, labels=300, suite=suite)
    rig.ask("0", Table())
    share = plaintext_of_the_victim(rig, secret.decrypt)
    unmasked = [text + masks[-1](position) for position, text in enumerate(share)]
    errors = errors_of_the_victim(rig, unmasked, modulus)
    assert is_discrete_laplace(errors, 1) == (noise == "each")


@pytest.mark.parametrize(
    ("question", "true", "cells"),
    [
        (Count(frozenset("a")), 3, 2),
        (Count(frozenset("ab"), top=True), 3, 2),
        (Count(frozenset("b"), 1, 1), 1, 1),
        (Count(frozenset("b"), 3), 0, 0),
    ],
)
def test_with_each_a_count_is_summed_from_the_table(question, true, cells, monkeypatch):
    monkeypatch.setattr(layout, "noise_share", lambda *_: 1)
    labels = dict(enumerate("aabab"))
    rig = Rig(nx.lollipop_graph(3, 2), labels=labels, epsilon=1.0, noise="each")
    assert rig.ask("0", question) == true + 5 * cells
    assert rig.last_answer.noise == (1.0, margin(Fraction(2), 0.05, 5 * cells))
    assert not rig.of_kind(m.Selector)


def test_each_needs_an_epsilon_and_passes_the_referee():
    with pytest.raises(fedkcore.UsageError, match="needs an --epsilon"):
        fedkcore.simulate("karate", noise="each")
    with pytest.raises(fedkcore.UsageError, match="shared or each"):
        fedkcore.simulate("karate", noise="all", epsilon=1)
    run = fedkcore.simulate("karate", scheme="plain", label="Officer", epsilon=1, noise="each")
    assert run.noise == (1.0, margin(Fraction(2), 0.05, 34 * 4))
