import itertools
import math
import os
from collections import Counter

import gmpy2
import pytest

from fedkcore.crypto import comparison
from fedkcore.crypto.comparison import Answerer, Asker
from fedkcore.crypto.errors import InvalidError
from fedkcore.crypto.modulus import random_prime

BITS, SIZE, HIGHEST = 2048, 256, 1024


@pytest.fixture(scope="module")
def asker():
    return Asker(BITS, HIGHEST)


@pytest.fixture(scope="module")
def answerer(asker):
    return Answerer(asker.public, BITS, HIGHEST)


def parts(answer):
    return [answer[start : start + SIZE] for start in range(0, 3 * SIZE, SIZE)]


@pytest.mark.parametrize("highest", [1, 15, 16, 26])
def test_every_pair_at_a_small_bound(highest):
    asker = Asker(BITS, highest)
    answerer = Answerer(asker.public, BITS, highest)
    for threshold in range(highest + 1):
        probe = asker.probe(threshold)
        for value in range(highest + 1):
            assert asker.read(answerer.answer(probe, value)) == (value >= threshold)


def test_digit_borders(asker, answerer):
    radix = answerer.radix
    digits = (0, 1, 2, radix // 2, HIGHEST // radix)
    near = {digit * radix + step for digit in digits for step in (-1, 0, 1)}
    borders = sorted(number for number in near | {HIGHEST} if 0 <= number <= HIGHEST)
    for threshold in borders:
        probe = asker.probe(threshold)
        for value in borders:
            assert asker.read(answerer.answer(probe, value)) == (value >= threshold)


def test_the_larger_key():
    asker = Asker(3072, HIGHEST)
    answerer, probe = Answerer(asker.public, 3072, HIGHEST), asker.probe(40)
    assert [asker.read(answerer.answer(probe, value)) for value in (39, 40)] == [False, True]


def test_what_the_asker_decrypts_depends_only_on_the_result(asker, answerer, monkeypatch):
    """Over the answerer's two coins, every value gives each triple of its result exactly once."""
    probe, urandom = asker.probe(100), os.urandom
    for value in (0, 32, 33, 66, 98, 99, 100, 101, 131, 132, 134, HIGHEST):
        seen = []
        for coins in range(4):
            rigged = lambda size, coins=coins: urandom(size - 1) + bytes([coins])  # noqa: E731
            monkeypatch.setattr(comparison.os, "urandom", rigged)
            seen.append(tuple(map(asker.decrypt, parts(answerer.answer(probe, value)))))
        triples = itertools.product([False, True], repeat=3)
        assert sorted(seen) == [(x, y, z) for x, y, z in triples if (x & y) ^ z == (value >= 100)]


def test_the_coins_are_fair(asker, answerer):
    probe = asker.probe(7)
    seen = Counter(tuple(map(asker.decrypt, parts(answerer.answer(probe, 9)))) for _ in range(800))
    # Eight standard deviations.
    assert len(seen) == 4
    assert all(100 < count < 300 for count in seen.values())


def test_every_part_of_an_answer_is_freshly_randomised(asker, answerer):
    """And each on its own: no product or quotient of the parts cancels the randomness."""
    probe, n = asker.probe(5), answerer.n
    for value in (0, 5, 500):
        answers = [
            list(map(int.from_bytes, parts(answerer.answer(probe, value)))) for _ in range(20)
        ]
        numbers = [number for answer in answers for number in answer]
        assert len({min(number, n - number) for number in numbers}) == 60
        for powers in set(itertools.product((-1, 0, 1), repeat=3)) - {(0, 0, 0)}:
            mixed = [math.prod(map(pow, answer, powers, [n] * 3)) % n for answer in answers]
            assert len({min(number, n - number) for number in mixed}) == 20


def test_a_probe_shows_nothing_that_can_be_computed_without_the_key(asker, answerer):
    """All entries have Jacobi symbol +1, and the flags are coin flips whatever the threshold."""
    for threshold in (0, HIGHEST):
        probes = [asker.probe(threshold) for _ in range(20)]
        assert len(set(probes)) == 20
        assert {len(probe) for probe in probes} == {49}
        entries = [answerer.entry(p, index) for p in probes for index in range(2 * answerer.radix)]
        assert {gmpy2.jacobi(entry, answerer.n) for entry in entries} == {1}
        assert 0.38 < sum(entry < 0 for entry in entries) / len(entries) < 0.62


def test_malformed_answers_are_refused(asker, answerer):
    good = parts(answerer.answer(asker.probe(1), 1))
    # 2 has Jacobi symbol -1, and n + 4 is a square out of range.
    for number, place in itertools.product((0, 2, answerer.n, answerer.n + 4), range(3)):
        bad = [*good[:place], int(number).to_bytes(SIZE), *good[place + 1 :]]
        with pytest.raises(InvalidError, match="no ciphertext"):
            asker.read(b"".join(bad))
    with pytest.raises(InvalidError, match="768 bytes"):
        asker.read(good[0])
    with pytest.raises(InvalidError, match="49 bytes"):
        answerer.check(b"short")


def test_malformed_keys_are_refused():
    p, q = random_prime(1024, 3), random_prime(1024, 3)
    prime = gmpy2.next_prime(p * q)
    for number, cause in [
        (p, "2048 bits"),
        (p * q + 1, "small factor"),
        (p * p, "prime or a power"),
        (prime, "prime or a power"),
        (p * q, "5 mod 8"),
    ]:
        with pytest.raises(InvalidError, match=cause):
            Answerer(number.to_bytes(SIZE, "big"), BITS, HIGHEST)
    with pytest.raises(ValueError, match="at least 2048"):
        Asker(1024, HIGHEST)
