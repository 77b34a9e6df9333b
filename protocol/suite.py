"""The cryptography that a party needs. The simulator alone swaps in another suite."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Protocol

from fedkcore.crypto import comparison, intersection, masks, paillier
from fedkcore.protocol.parameters import Parameters

if TYPE_CHECKING:
    from fedkcore.protocol.sealing import Sealing


class TallyKey(Protocol):
    modulus: int

    def check_range(self, ciphertext: bytes) -> None: ...
    def is_unit(self, ciphertext: bytes) -> bool: ...
    def encrypt(self, plaintext: int) -> bytes: ...
    def encrypt_on(self, base: bytes, plaintext: int) -> bytes: ...
    def add(self, first: bytes, second: bytes) -> bytes: ...
    def scale(self, ciphertext: bytes, factor: int) -> bytes: ...


class TallySecret(Protocol):
    public: bytes

    def encrypt(self, plaintext: int) -> bytes: ...
    def decrypt(self, ciphertext: bytes) -> int: ...


class Seat(Protocol):
    for_predecessor: bytes
    for_successor: bytes

    def check(self, key: bytes) -> None: ...
    def secrets(self, predecessor: bytes, successor: bytes) -> tuple[bytes, bytes]: ...
    def mask(self, predecessor: bytes, successor: bytes, modulus: int) -> masks.Mask: ...


@dataclass(frozen=True)
class Suite:
    asker: Callable[[], comparison.Asking]
    answerer: Callable[[bytes], comparison.Answering]
    tally_secret: Callable[[], TallySecret]
    tally_key: Callable[[bytes], TallyKey]
    seat: Callable[[], Seat]
    sealing: Callable[[], "Sealing"]
    blind: Callable[[bytes, bytes], bytes] = intersection.blind_disguised
    tag: Callable[[bytes, bytes], bytes] = intersection.tag


def encryption(parameters: Parameters) -> Suite:
    bits, highest = parameters.key_bits, parameters.ceiling
    return Suite(
        asker=partial(comparison.Asker, bits, highest),
        answerer=partial(comparison.Answerer, bits=bits, highest=highest),
        tally_secret=partial(paillier.SecretKey, bits),
        tally_key=partial(paillier.PublicKey, bits=bits),
        seat=masks.Seat,
        sealing=_sealing,
    )


def _sealing() -> "Sealing":
    """Imported on first use, so that a pairwise party does without it."""
    from fedkcore.protocol.sealing import Sealing

    return Sealing()
