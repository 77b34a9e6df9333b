import asyncio

import msgspec
import pytest
from gmpy2 import mpz
from hypothesis import given
from hypothesis import strategies as st
from nacl import bindings as sodium

from fedkcore.crypto import intersection
from fedkcore.peer.home.matches import Matches, MatchState
from fedkcore.peer.net import matching
from fedkcore.peer.net.items import items_of, next_batch
from fedkcore.peer.net.matching import Batch, Blinded, Matching, Opening, Progress
from fedkcore.protocol.errors import ProtocolError
from tests.peer.federations import forget
from tests.peer.net.pipes import Pipe, Script


async def match(ours, theirs, states=(None, None), fold=False):
    there, back = asyncio.Queue(), asyncio.Queue()
    pipe = Pipe(back, there)
    first, second = await asyncio.gather(
        Matching(pipe, Progress(), forget).run(ours, fold, states[0]),
        Matching(Pipe(there, back), Progress(), forget).run(
            [e[::-1] for e in theirs], False, states[1]
        ),
    )
    return first, second, pipe.sent


def edges(numbers):
    return [(f"a{n}", f"b{n}") for n in numbers]


async def test_both_find_the_intersection_step_after_step(monkeypatch):
    monkeypatch.setattr(matching, "PIECE", 7)
    states = (None, None)
    steps = [
        (range(30), range(20, 45)),
        (range(25, 40), range(20, 45)),
        (range(30), range(5)),
        ([1], [1]),
    ]
    for ours, theirs in [*steps, ([1], []), ([1, 2], [2])]:
        *states, _ = await match(edges(ours), edges(theirs), states)
        both = set(edges(set(ours) & set(theirs)))
        assert states[0].matched().spellings.keys() == both
        assert states[1].matched().spellings.keys() == {edge[::-1] for edge in both}


async def test_vertices_that_only_the_neighbours_folding_merges_match_nothing():
    first, *_ = await match(
        [("a", "b"), ("a", "c")], [("A", "b"), ("A", "B"), ("A", "C")], fold=True
    )
    assert first.matches == [("a", "c", "C")]


async def test_what_travels_is_padded_and_cannot_be_tested_against_a_guess():
    async def points(count):
        state, _, sent = await match(edges(range(count)), edges([0]))
        pieces = map(msgspec.msgpack.decode, sent)
        (data,) = [one["data"] for one in pieces if one.get("returned") is False]
        return state, {data[at : at + 32] for at in range(0, len(data), 32)}

    (state, first), (_, again), (_, more) = [await points(count) for count in (17, 17, 20)]
    assert len(first) == len(more) == 20
    assert not first & again
    assert not first & set(map(intersection._to_curve, items_of(edges(range(17)), state)))


def test_a_batch_is_shuffled_by_the_secret_and_the_same_when_sent_again():
    items = [bytes([n]) * 16 for n in range(17)]
    first, again, other = (next_batch(items, MatchState(secret=key)) for key in (b"1", b"1", b"2"))
    assert first == again
    assert [one for one in first if one in items] != [one for one in other if one in items]


@given(st.integers(1, 2**254))
def test_the_map_onto_the_curve_is_libsodiums(r):
    """Theirs also multiplies by the cofactor, which is to double three times."""
    p, u = 2**255 - 19, int.from_bytes(intersection._elligator(mpz(r)), "little")
    for _ in range(3):
        u = (u * u - 1) ** 2 * pow(4 * u * (u * u + 486662 * u + 1), -1, p) % p
    edwards = sodium.crypto_core_ed25519_from_uniform(r.to_bytes(32, "little"))
    assert u.to_bytes(32, "little") == sodium.crypto_sign_ed25519_pk_to_curve25519(edwards)


async def test_tags_of_the_first_format_are_not_compared_with_new_ones(tmp_path, monkeypatch):
    with monkeypatch.context() as earlier:
        earlier.setattr(intersection, "_DOMAIN", b"another hash")
        *states, _ = await match(edges([1, 2]), edges([1]))
    stored = Matches(tmp_path)
    for link, state in zip("ab", states, strict=True):
        stored.save(link, msgspec.structs.replace(state, format=1))
    assert list(stored.found("a")["a"].spellings) == edges([1])
    first, *_ = await match(edges([1, 2]), edges([1, 2]), [stored.load(link) for link in "ab"])
    assert (first.format, sorted(first.matched().spellings)) == (2, edges([1, 2]))


@pytest.mark.parametrize(
    ("frames", "cause"),
    [
        ([Batch(2**30)], "malformed Batch"),
        ([Batch(1), Blinded(False, bytes(31))], "wrong length"),
        ([Batch(0), Blinded(False, bytes(32))], "wrong length"),
        ([Batch(1), Blinded(False, bytes(32)), Blinded(True, bytes(256))], "low order"),
    ],
)
async def test_a_breach_in_the_matching_is_named(frames, cause):
    script = Script(Opening(bytes(16), b"", True, False, True), *frames)
    with pytest.raises(ProtocolError, match=cause):
        await Matching(script, Progress(), forget).run(edges([1]), False, None)
