from itertools import product

import numpy as np
import pytest

from fedkcore.crypto.errors import InvalidError
from fedkcore.crypto.sealed import base_transfer, extension
from fedkcore.crypto.sealed.arrays import COUNT, WORD, random_array
from fedkcore.crypto.sealed.hashing import RowHash
from fedkcore.crypto.sealed.lookup import Chooser, Holder, Shape
from tests.crypto.plainly import row_hash
from tests.noise import bits_of, is_noise


@pytest.fixture(scope="module")
def base():
    return base_transfer.Sender()


@pytest.fixture(scope="module")
def sides(base):
    holder = Holder(base.offer)
    chooser = Chooser(base, holder.choices)
    holder.accept(chooser.sums)
    return chooser, holder


def look_up(sides, indices, tables, shape):
    chooser, holder = sides
    lookup = chooser.look_up(indices, shape)
    request = next(lookup)
    reply = holder.reply(request, tables, shape)
    assert (len(request), len(reply)) == shape.sizes(len(indices))
    with pytest.raises(StopIteration) as end:
        lookup.send(reply)
    return end.value.value, reply


def entries_of(tables, shape):
    bits = bits_of(tables.T)[:, : shape.entries * shape.width]
    return bits.reshape(-1, shape.entries, shape.width)


@pytest.mark.parametrize(
    "shape",
    [
        *(Shape(n, 1) for n in (32, 64, 256, 1024)),
        *(Shape(n, width) for n in (*range(1, 42), 255, 256, 257) for width in (8, 16)),
    ],
)
def test_every_entry_can_be_looked_up(sides, shape):
    indices = np.arange(shape.entries)
    tables = random_array(WORD, shape.words * shape.entries).reshape(shape.words, -1)
    found, _ = look_up(sides, indices, tables, shape)
    wanted = entries_of(tables, shape)[indices, indices] @ (1 << np.arange(shape.width))
    assert found.tolist() == wanted.tolist()


@pytest.mark.parametrize(
    ("shape", "index"),
    [
        (Shape(256, 1), 149),
        (Shape(40, 8), 37),
        (Shape(64, 1), 21),
        (Shape(20, 16), 0),
        (Shape(20, 16), 19),
        (Shape(44, 16), 13),
    ],
)
def test_what_an_owner_holds_of_other_entries_is_noise(sides, shape, index, monkeypatch):
    """Together with every stream that its keys give, so with any of them taken off."""
    calls, blocks, count = [], RowHash.blocks, 3000 if shape.words < 8 else 5600
    monkeypatch.setattr(RowHash, "blocks", lambda *call: (calls.append(call), blocks(*call))[1])
    _, reply = look_up(sides, np.full(count, index), np.zeros((shape.words, count), WORD), shape)
    own_hash, rows, numbers, *_ = calls[0]
    streams = [
        blocks(own_hash, rows, numbers, slice(None), np.array(place, WORD)).swapaxes(0, 1)
        for place in range(-(-shape.words // 2))
    ]
    others = np.delete(entries_of(np.frombuffer(reply, WORD).reshape(-1, count), shape), index, 1)
    assert is_noise(np.hstack([others.reshape(count, -1), bits_of(*streams)]))


def pads_in(reply, shape, count):
    """By sample and entry. Each bit of an entry is a sample, so that long tables need few."""
    entries = entries_of(np.frombuffer(reply, WORD).reshape(-1, count), shape)
    return entries.swapaxes(1, 2).reshape(-1, shape.entries)


@pytest.mark.parametrize("entries", [64, 127, 128, 129, 256, 300, 513, 1025])
def test_the_pads_of_a_long_table_have_full_rank(sides, entries, monkeypatch):
    """Over two lookups; and those at one place of each block, beside the owner's streams there."""
    calls, blocks, shape = [], RowHash.blocks, Shape(entries, 16)
    monkeypatch.setattr(RowHash, "blocks", lambda *call: (calls.append(call), blocks(*call))[1])
    count, places = entries // 8 + 20, range(-(-shape.words // 2))
    tables, pads = np.zeros((shape.words, count), WORD), []
    for index in (0, entries - 1):
        calls.clear()
        pads.append(pads_in(look_up(sides, np.full(count, index), tables, shape)[1], shape, count))
        own_hash, rows, numbers, *_ = calls[0]
        streams = [
            blocks(own_hash, rows, numbers, slice(None), np.array(at, WORD)) for at in places
        ]
        known = np.concatenate(streams).view(COUNT)[..., index % 8]
        known = bits_of(known.ravel()).reshape(len(known), -1).T
        others = np.delete(pads[-1][:, index % 8 :: 8], index // 8, 1)
        assert is_noise(np.hstack([others, known]))
    assert is_noise(np.hstack(pads))


@pytest.mark.parametrize(
    ("shape", "count"),
    [
        (Shape(32, 1), 3),
        (Shape(64, 1), 5000),
        *((Shape(entries, 16), 3) for entries in (1, 2, 8, 9, 44, 128, 257, 1025, 4097, 2**15)),
        (Shape(20, 16), 5000),
    ],
)
def test_an_entry_is_padded_for_each_bit_of_its_index(base, sides, shape, count, monkeypatch):
    """As the module's docstring has it, each time under the number of that very transfer."""
    holder, seen, rows_of = sides[1], [], extension.Sender.rows
    monkeypatch.setattr(
        extension.Sender, "rows", lambda *call: (seen.append(rows_of(*call)), seen[-1].copy())[1]
    )
    first, in_block = holder._hash._used, 128 // shape.width
    tables = np.zeros((shape.words, count), WORD)
    _, reply = look_up(sides, np.zeros(count, int), tables, shape)
    assert holder._hash._used == first + shape.index_bits * count
    found = entries_of(np.frombuffer(reply, WORD).reshape(-1, count), shape)
    for lookup, entry in product((0, count - 1), range(shape.entries)[:: -1 - shape.entries // 50]):
        pad = 0
        for bit in range(shape.index_bits):
            transfer, place = bit * count + lookup, entry % 2**bit // in_block
            row = seen[0][:, entry >> bit & 1, transfer].tobytes()
            block = row_hash(base.offer, holder.choices, row, first + transfer, place)
            pad ^= int.from_bytes(block, "little") >> entry % in_block * shape.width
        assert found[lookup, entry] @ (1 << np.arange(shape.width)) == pad % 2**shape.width


@pytest.mark.parametrize("shape", [Shape(1, 16), Shape(2, 16), Shape(5, 16), Shape(32, 1)])
def test_nothing_past_the_last_entry_is_sent(sides, shape):
    """In a table of two entries, the owner holds the pad of the third place, which would show r."""
    tables = random_array(WORD, shape.words * 50).reshape(shape.words, -1)
    _, reply = look_up(sides, np.zeros(50, int), tables, shape)
    bits = bits_of(np.frombuffer(reply, WORD).reshape(-1, 50).T)
    assert not bits[:, shape.entries * shape.width :].any()


def test_a_reply_of_the_wrong_length_is_refused(sides):
    lookup = sides[0].look_up(np.array([3]), Shape(32, 1))
    sides[1].reply(next(lookup), np.zeros((1, 1), WORD), Shape(32, 1))
    with pytest.raises(InvalidError, match="7 bytes in place of 8"):
        lookup.send(bytes(7))
