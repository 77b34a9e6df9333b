"""What a neighbour can read from a matching, and a thief from what it leaves."""

from dataclasses import replace

import msgspec
import numpy as np
import pytest

from fedkcore.crypto import intersection
from fedkcore.protocol.matching.tags import ERASED, Tags
from fedkcore.protocol.wire import messages as m
from tests.protocol.matching.two import LINK, Two, edges, in_small_pieces, turned


def plain_items(tags):
    return intersection.undisguise(tags.secret, tags.items.tobytes())


def has_sent(side):
    return lambda: any(isinstance(one, m.Blinded) for one in side.sent)


def test_what_travels_is_padded_and_cannot_be_tested_against_a_guess():
    def points(count):
        side = Two(edges(range(count)), edges([0]), real=True).run().a
        return side.tags, set(side.points())

    (tags, first), (_, again), (_, more), (_, few) = map(points, (17, 17, 20, 1))
    assert (len(first), len(more), len(few)) == (20, 20, 16)
    assert not first & set(map(intersection._to_curve, plain_items(tags)))
    assert not first & again


def test_a_batch_is_shuffled_by_the_secret_and_the_same_when_sent_again():
    edition = Two(edges(range(17))).a.edition

    def places(secret):
        return Tags(b"", secret, True, False).listing(edition, edition.open).places

    batches = np.array([places(intersection.new_secret()) for _ in range(500)])
    # Any edge may be anywhere, also among the padding, and before or after any other.
    assert all(set(column) == set(range(20)) for column in batches.T.tolist())
    before = (batches[:, :, None] < batches[:, None, :]).mean(axis=0)
    assert np.abs(before - 0.5)[~np.eye(17, dtype=bool)].max() < 0.16

    two = Two(edges(range(8)), edges([0]), real=True).run()
    two.a.points()
    two.a.sync(edges(range(25)))
    first = two.run(has_sent(two.a)).a.points()
    two.reconnect(*two.sides)
    assert two.run().a.points() == first != []


def test_an_opening_holds_nothing_of_the_edges():
    """With the same edges, each bit of the nonce varies. With others, nothing else does."""

    def opening(pairs):
        (message,) = Two(pairs).a.party.outbox.messages[LINK]
        return message

    openings = [opening(edges([1, 2])) for _ in range(36)]
    nonces = [int.from_bytes(one.nonce) for one in openings]
    assert all({nonce >> bit & 1 for nonce in nonces} == {0, 1} for bit in range(128))
    other = opening(edges(range(3, 40)))
    assert msgspec.structs.replace(openings[0], nonce=other.nonce) == other


def test_padding_cannot_be_guessed(monkeypatch):
    """A neighbour that could list our padding would count it, and so our edges."""
    batches, blind = [], intersection.blind
    monkeypatch.setattr(
        intersection, "blind", lambda key, items: (batches.append(set(items)), blind(key, items))[1]
    )
    both = [Two(edges([1, 2]), edges([1, 2]), real=True).run() for _ in range(2)]
    assert [len(batch) for batch in batches] == [16] * 4
    assert len(set().union(*batches)) >= 4 * 14 + 2
    assert len({item for two in both for side in two.sides for item in side.tags.items}) == 64


@pytest.mark.parametrize("restart", [False, True])
@pytest.mark.parametrize("vertex_goes", [False, True])
def test_a_batch_that_broke_off_cannot_be_compared_with_the_next(restart, vertex_goes):
    """It comes again whole, with the change in a batch of its own, or under another secret."""
    two = Two(edges([1, 2]), edges([1, 2, 5]), real=True).run()
    two.a.points()
    two.a.sync(edges([1, 2, 3, 4]))
    first = two.run(has_sent(two.a)).a.points()
    two.a.sync(edges([1, 2, 3, 5]), vertices=[] if vertex_goes else ["a4"])
    two.reconnect(two.b, *[two.a] * restart)
    assert two.matched() == set(edges([1, 2, 5]))
    later = two.a.points()
    assert len(first) == 16
    if vertex_goes:
        assert not set(first) & set(later)
    else:
        assert (later[:16], len(set(later))) == (first, 32)


@pytest.mark.parametrize("fold", [False, True])
def test_a_removed_vertex_leaves_no_item_behind(fold, monkeypatch):
    """Whoever has the secret can test a guess against an item, also one of an edge long gone."""
    in_small_pieces(monkeypatch)
    stays, goes = [("a1", "b1")], [("a2", "b1"), ("a2", "b2"), ("a2", "b3")]
    two = Two(theirs=stays + goes[:1], real=True)
    two.a.sync(stays + goes, fold=fold)
    edition, before = two.run().a.edition, two.a.tags
    guesses = before.items_of(edition, edition.open)
    assert np.isin(guesses, before.items).all()
    two.a.sync(stays + goes[:2], fold=fold)
    two.run()
    two.a.sync(stays, fold=fold)
    for _ in ("at once", "after the next round"):
        tags = two.a.tags
        assert tags.secret == before.secret
        assert edition.pairs(edition.open[np.isin(guesses, tags.items)]) == stays
        assert np.count_nonzero(tags.items == ERASED) == len(goes)
        assert edition.pairs(tags.keys) == stays
        assert set(edition.ours.take(tags.owners[tags.owners >= 0])) == {"a1"}
        assert two.matched() == set(stays)


def test_the_secret_is_not_shown_with_the_tags():
    tags = Two(edges([1]), edges([1])).run().a.tags
    assert repr(replace(tags, secret=b"other")) == repr(tags)


def test_no_id_travels_unless_it_is_offered_or_matched_by_folding():
    listed = [("ours-shared", "theirs-shared"), ("ours-alone", "stranger")]
    for fold in (False, True):
        two = Two()
        two.a.sync(listed, fold=fold)
        two.b.sync(turned(listed[:1]))
        assert two.matched() == set(listed[:1])
        sent = msgspec.msgpack.encode(two.a.sent)
        assert b"ours-alone" not in sent and b"stranger" not in sent
        assert (b"ours-shared" in sent) == fold
