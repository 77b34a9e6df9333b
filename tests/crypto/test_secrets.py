"""Each secret is the system's own bytes: at full length, drawn when it is needed, and used once.

A secret that only looks random may be stretched from a few bits, or kept from an earlier call.
So these work each one out from what it hides, and look for it among the draws of that very call.
"""

import itertools
import math
from fractions import Fraction

import gmpy2
import numpy as np
import pytest
from cryptography.hazmat.primitives.asymmetric.x25519 import X25519PrivateKey
from nacl import bindings as sodium

from fedkcore.crypto import intersection, noise
from fedkcore.crypto.comparison import Answerer, Asker
from fedkcore.crypto.masks import Seat
from fedkcore.crypto.paillier import PublicKey, SecretKey
from tests.crypto.plainly import pieces
from tests.noise import bits_of, is_noise

TWICE = range(2)
"""What is kept from the first call is not among the draws of the second."""
either_size = pytest.mark.parametrize("bits", [2048, 3072])


def numbers(draws, bits):
    return {int.from_bytes(draw) for draw in draws if 8 * len(draw) >= bits}


@either_size
def test_each_prime_of_a_comparison_key_is_a_draw_of_its_own(bits, drawn):
    """But for the two highest bits and the three lowest."""
    free = (1 << bits // 2 - 2) - 8
    for _ in TWICE:
        asker, draws = drawn(Asker, bits, 15)
        primes = {int(asker._p) & free, int(asker._q) & free}
        assert len(primes & {number & free for number in numbers(draws, bits // 2)}) == 2


@either_size
def test_a_probes_seed_and_an_answers_squares_and_coins_are_separate_draws(bits, drawn):
    asker, size = Asker(bits, 15), bits // 8
    answerer = Answerer(asker.public, bits, 15)
    n = int(answerer.n)
    for value in [*range(16)] * 2:
        probe, draws = drawn(asker.probe, 6)
        assert probe[:32] in draws
        answer, draws = drawn(answerer.answer, probe, value)
        assert len(b"".join(draws)) == 3 * (size + 16) + 1
        *roots, (coins,) = pieces(b"".join(draws), size + 16)
        high, low = divmod(value, 4)
        greater = answerer.entry(probe, high - 1) if high else 1
        x = greater * answerer.entry(probe, high) * (-1) ** (coins & 1)
        y = answerer.entry(probe, 4 + low) * (-1) ** (coins >> 1 & 1)
        z = greater * y ** (coins & 1) * (greater * answerer.entry(probe, high)) ** (coins >> 1 & 1)
        wanted = [int.from_bytes(r) ** 2 * bit % n for r, bit in zip(roots, (x, y, z), strict=True)]
        assert list(map(int.from_bytes, pieces(answer, size))) == wanted


@either_size
def test_each_prime_of_a_tally_key_follows_a_draw_of_its_own(bits, drawn):
    for _ in TWICE:
        key, draws = drawn(SecretKey, bits)
        starts = {number | 1 << bits // 2 - 1 for number in numbers(draws, bits // 2)}
        primes = key._secret.p, key._secret.q
        assert abs(primes[0] - primes[1]).bit_length() > bits // 2 - 64
        for prime in primes:
            assert gmpy2.next_prime(max([0, *(one for one in starts if one < prime)])) == prime


@either_size
def test_the_noise_of_every_tally_ciphertext_is_a_whole_draw(bits, drawn):
    secret = SecretKey(bits)
    key, p, q = PublicKey(secret.public, bits), secret._secret.p, secret._secret.q
    n, base = key.modulus, secret.encrypt(0)

    def noise_of(encrypt, plaintext):
        ciphertext, draws = drawn(encrypt, plaintext)
        return int.from_bytes(ciphertext) * (1 - plaintext * n) % n**2, draws

    for plaintext in (0, 0, 1, 1, n - 5):
        found, draws = noise_of(key.encrypt, plaintext)
        root = gmpy2.powmod(found, gmpy2.invert(n, math.lcm(p - 1, q - 1)), n)
        assert root - 1 in numbers(draws, bits)

        found, draws = noise_of(secret.encrypt, plaintext)
        assert len({found % p - 1, found % q - 1} & numbers(draws, bits // 2)) == 2

        found, draws = noise_of(lambda number: key.encrypt_on(base, number), plaintext)
        exponents = numbers(draws, bits + 128)
        assert found in {gmpy2.powmod(int.from_bytes(base), one, n**2) for one in exponents}


def test_a_seats_two_keys_vary_in_every_bit():
    """OpenSSL draws them out of our sight. X25519 itself fixes five bits of each."""
    seats = [Seat() for _ in range(1400)]
    keys = [(seat._to_predecessor, seat._to_successor) for seat in seats]
    raw = [key.private_bytes_raw() for key in itertools.chain(*keys)]
    assert len(set(raw)) == len(raw)
    bits = bits_of(np.frombuffer(b"".join(raw), np.uint8).reshape(-1, 32))[:, 3:254]
    assert is_noise(bits.reshape(len(seats), -1))
    assert is_noise(np.hstack([bits[1:-1:2], bits[2::2]]))
    assert [seats[0].for_predecessor, seats[0].for_successor] == [
        sodium.crypto_scalarmult_base(key) for key in raw[:2]
    ]


def test_a_seats_keys_are_the_librarys_own(monkeypatch):
    made, generate = [], X25519PrivateKey.generate
    monkeypatch.setattr(X25519PrivateKey, "generate", lambda: made.append(generate()) or made[-1])
    for _ in TWICE:
        made.clear()
        seat = Seat()
        assert [seat._to_predecessor, seat._to_successor] == made


def test_a_matchings_secret_is_a_whole_draw(drawn):
    for _ in TWICE:
        secret, draws = drawn(intersection.new_secret)
        assert len(secret) == 32
        assert secret in draws


@pytest.mark.parametrize("width", [1, 8, 64, 256])
def test_the_dice_of_the_noise_use_each_bit_of_the_system_once(width, drawn):
    dice = noise._Dice()
    throws, draws = drawn(lambda: [dice._below(2**width) for _ in range(2048 // width)])
    wanted = [
        int.from_bytes(draw) >> shift & 2**width - 1
        for draw in draws
        for shift in range(0, 8 * len(draw), width)
    ]
    assert throws == wanted[: len(throws)]


def test_every_share_of_noise_is_drawn_anew_and_leaves_no_bit_out(drawn):
    assert all(drawn(noise.noise_share, Fraction(1), 1)[1] for _ in range(50))
    shares = [noise.noise_share(Fraction(2**80), 1) for _ in range(400)]
    low = np.array([share % 2**64 for share in shares], np.uint64)
    assert is_noise(bits_of(low.reshape(-1, 2)))
