"""The two suites that exist only here: real encryption on shared keys, and none at all."""

from dataclasses import replace
from functools import cache
from itertools import count

from fedkcore.crypto.comparison import Asking
from fedkcore.crypto.intersection import POINT_BYTES, TAG_BYTES, undisguise
from fedkcore.crypto.masks import Mask
from fedkcore.protocol.parameters import Parameters
from fedkcore.protocol.suite import Suite, encryption
from fedkcore.simulator.plain_sealing import PLAIN

KEY_POOL = 4


def pooled(parameters: Parameters) -> Suite:
    """Real encryption. Parties take turns at a few comparison keys, as each costs 0.1 s to make."""
    suite = encryption(parameters)
    turns = count()

    @cache
    def key(_place: int) -> Asking:
        return suite.asker()

    answerer = cache(suite.answerer)
    return replace(suite, asker=lambda: key(next(turns) % KEY_POOL), answerer=answerer)


def plain(parameters: Parameters) -> Suite:
    """The same messages, with every number in the clear."""
    comparison, tally = _PlainComparison(), _PlainTally(parameters.key_bits)
    return Suite(
        asker=lambda: comparison,
        answerer=lambda _key: comparison,
        tally_secret=lambda: tally,
        tally_key=lambda _key: tally,
        seat=_NoSeat,
        sealing=lambda: PLAIN,
        blind=lambda secret, items: b"".join(2 * item for item in undisguise(secret, items)),
        tag=lambda _secret, points: _every_other_half(points),
    )


def _every_other_half(points: bytes) -> bytes:
    return b"".join(points[at : at + TAG_BYTES] for at in range(0, len(points), POINT_BYTES))


class _PlainComparison:
    public = b""

    def probe(self, threshold: int) -> bytes:
        return threshold.to_bytes(3)

    def check(self, probe: bytes) -> None:
        """Any bytes are a number."""

    def answer(self, probe: bytes, value: int) -> bytes:
        return b"\1" if value >= int.from_bytes(probe) else b"\0"

    def read(self, answer: bytes) -> bool:
        return answer == b"\1"


class _PlainTally:
    public = b""

    def __init__(self, bits: int) -> None:
        self.modulus = 1 << bits

    def check_range(self, ciphertext: bytes) -> None:
        """Any bytes are a number."""

    def is_unit(self, ciphertext: bytes) -> bool:
        return True

    def encrypt(self, plaintext: int) -> bytes:
        plaintext %= self.modulus
        return plaintext.to_bytes((plaintext.bit_length() + 7) // 8)

    def encrypt_on(self, base: bytes, plaintext: int) -> bytes:
        return self.encrypt(plaintext)

    def decrypt(self, ciphertext: bytes) -> int:
        return int.from_bytes(ciphertext)

    def add(self, first: bytes, second: bytes) -> bytes:
        return self.encrypt(self.decrypt(first) + self.decrypt(second))

    def scale(self, ciphertext: bytes, factor: int) -> bytes:
        return self.encrypt(self.decrypt(ciphertext) * factor)


class _NoSeat:
    for_predecessor = for_successor = b""

    def check(self, key: bytes) -> None:
        """There are no keys."""

    def secrets(self, predecessor: bytes, successor: bytes) -> tuple[bytes, bytes]:
        return b"", b""

    def mask(self, predecessor: bytes, successor: bytes, modulus: int) -> Mask:
        return lambda _position: 0
