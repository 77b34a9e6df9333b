import itertools

import pytest

from fedkcore.crypto.errors import InvalidError
from fedkcore.crypto.masks import Seat, _stream

MODULUS = 2**2048 - 1157


def ring(size):
    seats = [Seat() for _ in range(size)]
    return [
        seat.mask(seats[i - 1].for_successor, seats[(i + 1) % size].for_predecessor, MODULUS)
        for i, seat in enumerate(seats)
    ]


@pytest.mark.parametrize("size", [2, 3, 6])
def test_masks_cancel_only_all_together(size):
    masks = ring(size)
    assert sum(mask(3) for mask in masks) % MODULUS == 0
    for fewer in range(1, size):
        for some in itertools.combinations(masks, fewer):
            assert (sum(mask(3) for mask in some) % MODULUS).bit_length() > 1900


def test_positions_share_no_stream():
    """With the position in ChaCha20's counter, one mask would be the other shifted by a block."""
    stream = _stream(bytes(32), MODULUS)
    pads = [stream(position).to_bytes(272) for position in range(4)]
    pieces = [pad[start : start + 16] for pad in pads for start in range(0, 272, 16)]
    assert len(set(pieces)) == len(pieces)


def test_a_seat_has_a_key_for_each_side():
    seat = Seat()
    assert seat.for_predecessor != seat.for_successor


@pytest.mark.parametrize("key", [b"", bytes(31), bytes(32), b"\1" + bytes(31)])
def test_short_and_low_order_keys_are_refused(key):
    with pytest.raises(InvalidError):
        Seat().check(key)
