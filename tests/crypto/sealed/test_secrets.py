"""As ../test_secrets.py and ../test_derivations.py, from the base transfers up to the test."""

import os
from hashlib import sha256

import numpy as np
import pytest
from nacl import bindings as sodium

from fedkcore.crypto.sealed import base_transfer, extension, seeds, threshold
from fedkcore.crypto.sealed.arrays import COUNT, WORD, random_array, random_order
from fedkcore.crypto.sealed.hashing import RowHash
from fedkcore.crypto.sealed.threshold import WIDE, Scale
from tests.crypto import plainly
from tests.crypto.plainly import pieces, xor
from tests.crypto.sealed.test_threshold import hiding, run, serve, spy_on_lookups
from tests.crypto.sealed.test_transfers import pair
from tests.crypto.test_secrets import TWICE
from tests.noise import bits_of, is_noise

ORDER = 2**252 + 27742317777372353535851937790883648493
times, times_base = (
    sodium.crypto_scalarmult_ed25519_noclamp,
    sodium.crypto_scalarmult_ed25519_base_noclamp,
)


def scalars(draws):
    """Of 512 bits each, which leaves no bias."""
    wide = [int.from_bytes(draw, "little") for draw in pieces(b"".join(draws), 64)]
    return [(number % ORDER).to_bytes(32, "little") for number in wide]


@pytest.mark.parametrize("length", [1, 2, 300, 300_000])
def test_random_arrays_and_orders_are_whole_draws(length, drawn):
    for kind in (COUNT, COUNT, WORD, WORD):
        array, draws = drawn(random_array, kind, length)
        assert (array.dtype, array.shape) == (kind, (length,))
        assert array.tobytes() in draws
    for _ in TWICE:
        order, draws = drawn(random_order, length)
        assert len(b"".join(draws)) == 8 * length
        assert np.array_equal(order, np.argsort(np.frombuffer(b"".join(draws), WORD)))


def test_every_base_transfer_has_a_whole_scalar_and_a_whole_key_of_its_own(drawn):
    bits = [0, 1, 1, 0] * 32
    for _ in TWICE:
        sender, draws = drawn(base_transfer.Sender)
        offer = sender.offer
        assert [offer] == list(map(times_base, scalars(draws)))
        for _ in TWICE:
            (choices, keys), draws = drawn(base_transfer.choose, offer, bits)
            assert len(scalars(draws)) == len(bits)
            both = sender.keys(choices)
            for index, (bit, scalar) in enumerate(zip(bits, scalars(draws), strict=True)):
                blind = times_base(scalar)
                point = sodium.crypto_core_ed25519_add(blind, offer) if bit else blind
                assert choices[32 * index :][:32] == point
                start = b"fedkcore base transfer 1" + bytes([index]) + offer + point
                assert keys[index] == sha256(start + times(scalar, offer)).digest()[:16]
                assert keys[index] == both[bit][index] != both[1 - bit][index]


def test_every_seed_grows_from_a_whole_key_and_every_sum_is_under_another():
    zeros, ones = ([os.urandom(16) for _ in range(128)] for _ in range(2))
    sums, grown = seeds.grow(zeros, ones)
    for group, sent in enumerate(pieces(sums, 32)):
        low, high = (sha256(b"fedkcore seeds 1" + keys[group]).digest() for keys in (zeros, ones))
        assert [some[group] for some in grown] == pieces(low + high, 16)
        assert sent == xor(low, high, zeros[64 + group] + ones[64 + group])


def test_the_helpers_secret_is_a_whole_draw(drawn):
    """It is all that tells the two rows of a transfer apart."""
    for _ in TWICE:
        (receiver, sender), draws = drawn(pair)
        message, _ = receiver.choose(np.zeros(9, WORD))
        zeros, ones = sender.rows(message, 9).swapaxes(0, 1)
        (secret,) = set(pieces((zeros ^ ones).T.tobytes(), 16))
        assert secret in draws


def test_every_owner_and_helper_begins_with_draws_of_its_own(drawn):
    offer = threshold.Tester().offer
    for _ in TWICE:
        tester, draws = drawn(threshold.Tester)
        assert tester.offer in map(times_base, scalars(draws))
        helper, draws = drawn(threshold.Helper, offer)
        assert helper._holder._transfers._secret.tobytes() in draws


def test_requests_and_rows_run_on_through_the_whole_streams_of_all_seeds():
    base, count, batches = base_transfer.Sender(), 16_384, 3
    choices = extension.Sender(base.offer).choices
    receiver, (_, grown) = extension.Receiver(base, choices), seeds.grow(*base.keys(choices))
    data = b"".join(plainly.aes_stream(key, batches * count // 8) for one in grown for key in one)
    streams = np.frombuffer(data, WORD).reshape(4, 64, batches, -1)
    for batch in range(batches):
        r00, r01, r10, r11 = streams[:, :, batch]
        message, rows = receiver.choose(np.zeros(count, WORD))
        found = (*rows, np.frombuffer(message, WORD))
        for one, columns in zip(found, (r10 ^ r11, r01 ^ r11, r00 ^ r01 ^ r10 ^ r11), strict=True):
            wanted = bits_of(columns).reshape(64, -1, 64).transpose(2, 1, 0).reshape(-1, 64)
            assert np.array_equal(bits_of(one), wanted)


def test_no_row_comes_twice_whatever_the_sizes_of_the_batches():
    receiver, _ = pair()
    words = []
    for count in (1, 1, 254, 1, 63, 64, 65, 9000, 9000, 70_000, 70_000, *[100] * 400):
        message, rows = receiver.choose(np.zeros(count, WORD))
        words.append(np.vstack([rows, np.frombuffer(message, WORD)]).T)
    words = np.vstack(words)
    assert len(np.unique(words)) == words.size
    assert is_noise(bits_of(words[:1200].reshape(-1, 6)))


def test_the_row_hash_takes_the_whole_row_and_the_whole_tweak():
    for _ in TWICE:
        offer, choices = os.urandom(32), os.urandom(4096)
        rows, (numbers, places) = (random_array(WORD, 80).reshape(2, -1) for _ in range(2))
        found = RowHash(offer, choices).blocks(rows, numbers, slice(None), places)
        assert pieces(found.tobytes(), 16) == [
            plainly.row_hash(offer, choices, row.tobytes(), int(number), int(place))
            for row, number, place in zip(rows.T, numbers, places, strict=True)
        ]


def test_the_numbers_of_transfers_never_wrap():
    hash_, sizes = RowHash(b"offer", b"choices"), (1, 300, 70_000, 70_000, 1)
    assert np.array_equal(np.concatenate(list(map(hash_.number, sizes))), np.arange(sum(sizes)))
    hash_._used = 2**48 - 1
    assert hash_.number(2).tolist() == [2**48 - 1, 2**48]


@pytest.mark.parametrize(("scale", "bits"), [(WIDE, 17), (Scale(9, 10), 16), (Scale(9, 8), 8)])
@pytest.mark.parametrize(("slots", "columns"), [(80, 1), (80, 1025), (9000, 6)])
def test_each_bit_that_hides_a_count_or_a_carry_is_drawn_for_that_test(
    slots, columns, scale, bits, drawn, monkeypatch
):
    """In every slot and column, over several batches and several tests of each."""
    opened, tester = spy_on_lookups(monkeypatch), threshold.Tester()
    helper = threshold.Helper(tester.offer)
    helper.accept(tester.accept(helper.choices))
    b, picks = np.full((slots, columns), 9, scale.cell), (np.arange(slots) * 7) % columns
    for _ in TWICE:
        serving = serve(helper, b, scale)
        for _ in range(12 if slots < 100 else 2):
            _, draws = drawn(run, tester, serving, b * 0, picks, np.full(columns, 4), scale)
            fresh = bits_of(np.frombuffer(b"".join(draws), scale.cell))
            fresh = fresh.reshape(-1, slots, 8 * scale.cell.itemsize)
            planes = {plane.tobytes() for draw in fresh for plane in draw.T}
            assert len({bit.tobytes() for bit in hiding(opened, scale)} & planes) == bits
