"""All of a secret reaches what is derived from it, and no two places share a stream.

Two parties with the same shortened key still agree, so only a second implementation can tell.
These also hold each derivation to what parties of this wire version work out.
"""

import os
from hashlib import sha256, shake_256

import numpy as np
import pytest
from gmpy2 import mpz
from hypothesis import given
from hypothesis import strategies as st
from nacl import bindings as sodium

from fedkcore.crypto import intersection, masks
from fedkcore.crypto.comparison import Answerer, Asker
from fedkcore.crypto.sealed import base_transfer, extension, seeds
from fedkcore.crypto.sealed.arrays import COUNT, WORD
from fedkcore.crypto.sealed.count_masks import CountMasks
from fedkcore.crypto.sealed.hashing import RowHash
from tests.crypto import plainly
from tests.crypto.plainly import pieces
from tests.noise import bits_of, is_noise

MODULUS = 2**2048 - 1157
OTHER = bytes(range(32))
FIRST = np.zeros(1, WORD)


def hashed_row(offer=OTHER, choices=OTHER, row=OTHER[:16]):
    rows = np.frombuffer(row, WORD)[:, None]
    return RowHash(offer, choices).blocks(rows, FIRST, slice(None), FIRST).tobytes()


def count_mask(*secrets):
    return CountMasks(*secrets).apply(np.zeros(8, COUNT)).tobytes()


def first_rows(seed):
    return extension._Rows([[seed] * 64], lambda streams: streams).take(256).tobytes()


DERIVATIONS = {
    "tally mask": (32, lambda secret: masks._stream(secret, MODULUS)(0)),
    "count mask taken": (32, lambda secret: count_mask(secret, OTHER)),
    "count mask added": (32, lambda secret: count_mask(OTHER, secret)),
    "blinded item": (80, lambda item: intersection.blind(OTHER, [item])),
    "disguise by secret": (32, lambda secret: intersection.disguise(secret, OTHER[:16])),
    "disguise by item": (16, lambda item: intersection.disguise(OTHER, item)),
    "key of a base transfer": (32, lambda shared: base_transfer._key(0, OTHER, OTHER, shared)),
    "left seed": (16, lambda key: seeds._children(key)[0]),
    "right seed": (16, lambda key: seeds._children(key)[1]),
    "rows": (16, first_rows),
    "hash by offer": (32, lambda offer: hashed_row(offer=offer)),
    "hash by choices": (64, lambda choices: hashed_row(choices=choices)),
    "hash by row": (16, lambda row: hashed_row(row=row)),
}


@pytest.mark.parametrize("name", DERIVATIONS)
def test_every_bit_of_a_secret_matters(name):
    size, derive = DERIVATIONS[name]
    secret = int.from_bytes(os.urandom(size))
    near = [secret, *(secret ^ 1 << bit for bit in range(8 * size))]
    assert len({derive(one.to_bytes(size)) for one in near}) == len(near)


@pytest.mark.parametrize("bits", [2048, 3072])
def test_each_entry_of_a_probe_hashes_the_key_the_whole_seed_and_its_place(bits):
    public, seed = Asker(bits, 15).public, os.urandom(32)
    answerer = Answerer(public, bits, 2**16)
    for index in range(2 * answerer.radix):
        stream = shake_256(b"fedkcore comparison probe 1" + public + seed + index.to_bytes(2))
        assert answerer.hashed(seed, index) == int.from_bytes(stream.digest(bits // 8 + 16))


@pytest.mark.parametrize("modulus", [MODULUS, 2**3072 - 47], ids=["2048", "3072"])
def test_a_tally_mask_is_two_whole_streams_of_two_whole_secrets(modulus):
    seat = masks.Seat()
    own = seat._to_predecessor.private_bytes_raw(), seat._to_successor.private_bytes_raw()
    for _ in range(2):
        keys = masks.Seat().for_successor, masks.Seat().for_predecessor
        taken, added = secrets = tuple(map(sodium.crypto_scalarmult, own, keys))
        assert seat.secrets(*keys) == secrets
        mask = seat.mask(*keys, modulus)
        for at in (*range(70), *(2**bit + 1 for bit in range(7, 40))):
            wanted = plainly.tally_stream(added, modulus, at)
            assert mask(at) == (wanted - plainly.tally_stream(taken, modulus, at)) % modulus


def test_count_masks_run_on_through_two_whole_streams():
    secrets = os.urandom(32), os.urandom(32)
    shapes = [(1, 1), (3, 5), (3, 5), (64, 8), (1100, 1025), (1100, 1025), *[(2, 7)] * 300]
    seat, found = CountMasks(*secrets), []
    for shape in shapes:
        counts = np.resize(np.arange(5, dtype=COUNT), shape)
        found.append((seat.apply(counts) - counts).ravel())
    found = np.concatenate(found)
    keys = (plainly.hkdf(secret, b"fedkcore count mask 1")[:16] for secret in secrets)
    taken, added = (np.frombuffer(plainly.aes_stream(key, found.nbytes), COUNT) for key in keys)
    assert np.array_equal(found, added - taken)
    assert is_noise(bits_of(found[: 32 * 700].reshape(-1, 32)))


def test_blinding_and_tags_take_the_whole_secret_and_the_whole_item():
    items = [os.urandom(size) for size in (0, 1, 16, 32, 600, *[16] * 140)]
    for _ in range(2):
        secret = os.urandom(32)
        points = [plainly.x25519(secret, plainly.to_curve(item)) for item in items]
        assert pieces(intersection.blind(secret, items), 32) == points
        twice = [plainly.x25519(secret, point) for point in points]
        tags = [sha256(b"fedkcore intersection 2" + point).digest()[:16] for point in twice]
        assert pieces(intersection.tag(secret, b"".join(points)), 16) == tags


def test_the_disguise_is_a_cipher_under_the_whole_secret_and_comes_off_before_blinding():
    items = os.urandom(16 * 140)
    for _ in range(2):
        secret = os.urandom(32)
        key = sha256(b"fedkcore disguise 1" + secret).digest()
        disguised = intersection.disguise(secret, items)
        assert disguised == plainly.aes256(key, items)
        assert intersection.undisguise(secret, disguised) == pieces(items, 16)
        blinded = intersection.blind(secret, pieces(items, 16))
        assert intersection.blind_disguised(secret, disguised) == blinded


@given(st.integers(1, 2**254))
def test_the_map_onto_the_curve_is_libsodiums(r):
    """Theirs also multiplies by the cofactor, which is to double three times."""
    p, u = 2**255 - 19, int.from_bytes(intersection._elligator(mpz(r)), "little")
    for _ in range(3):
        u = (u * u - 1) ** 2 * pow(4 * u * (u * u + 486662 * u + 1), -1, p) % p
    edwards = sodium.crypto_core_ed25519_from_uniform(r.to_bytes(32, "little"))
    assert u.to_bytes(32, "little") == sodium.crypto_sign_ed25519_pk_to_curve25519(edwards)


def test_an_item_is_not_mapped_to_a_power_of_the_generator():
    """Then one blinded item that is known would give away all the others.

    Powers lie in the subgroup of prime order, and so does only one in eight of all points.
    """
    p, inside = 2**255 - 19, 0
    for number in range(200):
        u = int.from_bytes(intersection._to_curve(bytes([number])), "little")
        y = (u - 1) * pow(u + 1, -1, p) % p
        inside += sodium.crypto_core_ed25519_is_valid_point(y.to_bytes(32, "little"))
    assert 8 < inside < 50
