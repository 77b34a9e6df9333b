"""The cryptography of a sealed search. The simulator alone swaps in other."""

from collections.abc import Callable, Generator
from dataclasses import dataclass
from typing import Protocol

from fedkcore.crypto.sealed import base_transfer, count_masks, threshold
from fedkcore.crypto.sealed.arrays import Array


class Tester(Protocol):
    offer: bytes

    def accept(self, choices: bytes) -> bytes: ...
    def test(self, a: Array, picks: Array, thresholds: Array) -> Generator[bytes, bytes, Array]: ...


class Helper(Protocol):
    choices: bytes

    def accept(self, sums: bytes) -> None: ...
    def serve(self, b: Array) -> Generator[bytes, bytes, None]: ...


class Masks(Protocol):
    def apply(self, counts: Array) -> Array: ...


@dataclass(frozen=True)
class Sealing:
    tester: Callable[[], Tester] = threshold.Tester
    check_offer: Callable[[bytes], None] = base_transfer.check_offer
    helper: Callable[[bytes], Helper] = threshold.Helper
    sizes: Callable[[int, int, int], tuple[int, int]] = threshold.sizes
    masks: Callable[[bytes, bytes], Masks] = count_masks.CountMasks
