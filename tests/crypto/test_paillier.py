import phe.util
import pytest
from gmpy2 import mpz
from hypothesis import given
from hypothesis import strategies as st

from fedkcore.crypto.errors import InvalidError
from fedkcore.crypto.fixed_base import FixedBase
from fedkcore.crypto.paillier import PublicKey, SecretKey


@pytest.fixture(scope="module")
def secret():
    return SecretKey(2048)


@pytest.fixture(scope="module")
def key(secret):
    return PublicKey(secret.public, 2048)


def test_phe_runs_on_gmp():
    assert phe.util.HAVE_GMP


def test_sums_wrap_at_the_modulus(secret, key):
    total = key.add(key.encrypt(-5), key.scale(secret.encrypt(4), 3))
    assert secret.decrypt(total) == 7
    assert secret.decrypt(key.encrypt(key.modulus - 1)) == key.modulus - 1


def test_both_encryptions_are_fresh_and_alike(secret, key):
    ciphertexts = [maker.encrypt(bit) for maker in (secret, key) for bit in (0, 0, 1, 1)]
    assert len(set(ciphertexts)) == 8
    assert {len(ciphertext) for ciphertext in ciphertexts} == {512}
    assert [secret.decrypt(ciphertext) for ciphertext in ciphertexts] == [0, 0, 1, 1] * 2
    assert all(int.from_bytes(ciphertext) % key.modulus != 1 for ciphertext in ciphertexts)


def test_an_encryption_on_a_base_is_fresh_and_adds_like_any_other(secret, key):
    base = secret.encrypt(0)
    first, second = key.encrypt_on(base, -5), key.encrypt_on(base, -5)
    assert first != second
    assert secret.decrypt(key.add(first, key.encrypt(12))) == 7


def test_the_noise_is_a_power_of_the_base_with_a_long_exponent(secret, key, monkeypatch):
    """Only one that is far longer than the base's order makes all its powers equally likely."""
    exponents, power = [], FixedBase.power
    monkeypatch.setattr(FixedBase, "power", lambda own, e: (exponents.append(e), power(own, e))[1])
    base = secret.encrypt(0)
    assert key.encrypt_on(base, 0) == key.scale(base, exponents[0])
    assert exponents[0].bit_length() > 2048 + 80


@given(st.integers(2, 2**70), st.integers(1, 200), st.data())
def test_a_fixed_base_gives_the_ordinary_power(base, bits, data):
    exponent = data.draw(st.sampled_from([0, 2**bits - 1]) | st.integers(0, 2**bits - 1))
    powers = FixedBase(mpz(base), mpz(2**89 - 1), bits)
    assert powers.power(exponent) == pow(base, exponent, 2**89 - 1)
    with pytest.raises(ValueError, match=f"{bits} bits"):
        powers.power(2**bits)


def test_what_phe_would_accept_is_refused(key):
    for number in (0, key.modulus**2):
        with pytest.raises(InvalidError):
            key.check_range(key.to_bytes(number))
    with pytest.raises(InvalidError):
        key.check_range(b"\1")
    assert not key.is_unit(key.to_bytes(key.modulus))
    assert key.is_unit(key.encrypt(0))
    with pytest.raises(InvalidError, match="small factor"):
        PublicKey(b"\xff" * 256, 2048)
    with pytest.raises(ValueError, match="multiple of 16"):
        SecretKey(2049)
