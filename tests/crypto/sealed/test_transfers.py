import os

import numpy as np
import pytest
from nacl import bindings as sodium

from fedkcore.crypto.errors import InvalidError
from fedkcore.crypto.sealed import base_transfer, extension, seeds
from fedkcore.crypto.sealed.arrays import WORD, random_array
from fedkcore.crypto.sealed.hashing import RowHash
from tests.noise import bits_of, is_noise

IDENTITY = (1).to_bytes(32, "little")
OF_ORDER_2 = (2**255 - 20).to_bytes(32, "little")
OFF_THE_CURVE = (2).to_bytes(32, "little")


def pair():
    base = base_transfer.Sender()
    sender = extension.Sender(base.offer)
    receiver = extension.Receiver(base, sender.choices)
    sender.accept(receiver.sums)
    return receiver, sender


def test_a_base_transfer_gives_the_chosen_key_and_not_the_other():
    sender, bits = base_transfer.Sender(), [0, 1, 1, 0] * 32
    choices, chosen = base_transfer.choose(sender.offer, bits)
    keys = sender.keys(choices)
    assert chosen == [keys[bit][index] for index, bit in enumerate(bits)]
    assert len({*keys[0], *keys[1]}) == 256
    assert len({choices[at : at + 32] for at in range(0, 4096, 32)}) == 128


def test_what_is_no_point_of_the_group_is_refused():
    sender = base_transfer.Sender()
    mixed = sodium.crypto_core_ed25519_add(sender.offer, OF_ORDER_2)
    for bad in (IDENTITY, OF_ORDER_2, OFF_THE_CURVE, mixed, b"\xff" * 32):
        with pytest.raises(InvalidError, match="no point"):
            base_transfer.check_offer(bad)
        with pytest.raises(InvalidError, match="no point"):
            sender.keys(sender.offer + bad + sender.offer * 126)
    with pytest.raises(InvalidError, match="128 points"):
        sender.keys(sender.offer)
    with pytest.raises(InvalidError, match="no point"):
        base_transfer.choose(b"short", [0])


def test_the_transpose_is_the_naive_one():
    columns = random_array(WORD, 128 * 3).reshape(128, 3)
    by_word_and_bit = bits_of(columns).reshape(128, 3, 64)
    rows = extension.transpose(columns.copy())
    assert np.array_equal(bits_of(rows.T), by_word_and_bit.transpose(2, 1, 0).reshape(-1, 128))


def test_an_extended_transfer_gives_the_chosen_row():
    receiver, sender = pair()
    for count in (1, 63, 64, 65, 200, 20_000, 1):
        bits = random_array(WORD, count) & 1
        message, chosen = receiver.choose(bits)
        zeros, ones = sender.rows(message, count).swapaxes(0, 1)
        assert np.array_equal(chosen, np.where(bits, ones, zeros))
        assert np.all(zeros != ones)
    with pytest.raises(InvalidError, match="in place of"):
        sender.rows(message, 2)


@pytest.mark.parametrize("choice", [0, 1])
def test_what_a_helper_holds_is_noise(choice):
    """As it arrives, and with any of the helper's own three streams in a group taken off."""
    receiver, sender = pair()
    message, _ = receiver.choose(np.full(1024, choice))
    known = seeds.recover(sender._bits, sender._keys, receiver.sums)
    streams = extension._Rows(known, lambda streams: streams).take(1024)
    assert is_noise(bits_of(np.frombuffer(message, WORD)[:, None], streams.T))


def test_a_helper_gets_three_seeds_of_four_and_nothing_of_the_last():
    keys = [[os.urandom(16) for _ in range(128)] for _ in range(2)]
    sums, grown = seeds.grow(*keys)
    bits = [0, 0, 1, 1] * 16 + [0, 1] * 32
    held = [keys[bit][index] for index, bit in enumerate(bits)]
    known = seeds.recover(bits, held, sums)
    for group, (a, b) in enumerate(zip(bits[:64], bits[64:], strict=True)):
        *wanted, hidden = (grown[(2 * a + b) ^ other][group] for other in (1, 2, 0, 3))
        assert [some[group] for some in known] == wanted
        sent = [sums[at : at + 16] for at in (32 * group, 32 * group + 16)]
        within_reach = {0}
        for one in (*wanted, *sent, held[group], held[64 + group]):
            within_reach |= {total ^ int.from_bytes(one) for total in within_reach}
        assert int.from_bytes(hidden) not in within_reach
    with pytest.raises(InvalidError, match="128 sums"):
        seeds.recover(bits, held, sums[1:])


def test_the_row_hash_is_the_published_one():
    hash_ = RowHash(b"offer", b"choices")
    row, permute = bytes(range(16)), hash_._cipher.update
    tweak = (5).to_bytes(8, "little") + (2).to_bytes(8, "little")

    def xor(a, b):
        return bytes(x ^ y for x, y in zip(a, b, strict=True))

    found = hash_.blocks(
        np.frombuffer(row, WORD)[:, None], np.array([5], WORD), slice(None), np.array([2], WORD)
    )
    assert found.tobytes() == xor(permute(xor(permute(row), tweak)), permute(row))
