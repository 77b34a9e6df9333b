"""The cryptography of a sealed search, and of flags. The simulator alone swaps in other."""

from collections.abc import Callable, Generator
from dataclasses import dataclass
from typing import Protocol

from fedkcore.crypto.sealed import base_transfer, both, count_masks, threshold
from fedkcore.crypto.sealed.arrays import Array
from fedkcore.crypto.sealed.threshold import Scale


class Tester(Protocol):
    offer: bytes

    def accept(self, choices: bytes) -> bytes: ...
    def test(
        self, a: Array, picks: Array, thresholds: Array, scale: Scale
    ) -> Generator[bytes, bytes, Array]: ...


class Helper(Protocol):
    choices: bytes

    def accept(self, sums: bytes) -> None: ...
    def serve(self, b: Array, scale: Scale) -> Generator[bytes, bytes, None]: ...


class Masks(Protocol):
    def apply(self, counts: Array) -> Array: ...


class FlagChooser(Protocol):
    offer: bytes

    def accept(self, choices: bytes) -> bytes: ...
    def ask(self, flags: Array) -> tuple[bytes, Callable[[bytes], Array]]: ...


class FlagHolder(Protocol):
    choices: bytes

    def accept(self, sums: bytes) -> None: ...
    def reply(self, request: bytes, flags: Array) -> bytes: ...


@dataclass(frozen=True)
class Sealing:
    tester: Callable[[], Tester] = threshold.Tester
    check_offer: Callable[[bytes], None] = base_transfer.check_offer
    helper: Callable[[bytes], Helper] = threshold.Helper
    sizes: Callable[[int, int, int, Scale], tuple[int, int]] = threshold.sizes
    masks: Callable[[bytes, bytes], Masks] = count_masks.CountMasks
    flag_chooser: Callable[[], FlagChooser] = both.Chooser
    flag_holder: Callable[[bytes], FlagHolder] = both.Holder
