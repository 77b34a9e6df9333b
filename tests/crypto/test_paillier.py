import phe.util
import pytest

from fedkcore.crypto.errors import InvalidError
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
