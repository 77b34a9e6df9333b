"""The messages of a sealed search with every number in the clear."""

from collections.abc import Callable, Generator

import numpy as np

from fedkcore.crypto.sealed.arrays import COUNT, Array, read_array
from fedkcore.crypto.sealed.threshold import Scale
from fedkcore.protocol.sealing import Sealing


class _Tester:
    offer = b""

    def accept(self, choices: bytes) -> bytes:
        return b""

    def test(
        self, a: Array, picks: Array, thresholds: Array, scale: Scale
    ) -> Generator[bytes, bytes, Array]:
        b = np.frombuffer((yield picks.astype(COUNT).tobytes()), scale.cell)
        for _ in range(scale.lookups - 1):
            yield b""
        counts = (a[np.arange(len(picks)), picks] + b) & (2**scale.bits - 1)
        met: Array = counts >= thresholds[picks]
        return met


class _Helper:
    choices = b""

    def __init__(self, offer: bytes) -> None:
        """There are no transfers."""

    def accept(self, sums: bytes) -> None:
        """Nor any seeds."""

    def serve(self, b: Array, scale: Scale) -> Generator[bytes, bytes, None]:
        request = yield b""
        while True:
            picks = np.frombuffer(request, COUNT) % b.shape[1]
            request = yield b[np.arange(len(b)), picks].tobytes() if request else b""


class _FlagChooser(_Tester):
    def ask(self, flags: Array) -> tuple[bytes, Callable[[bytes], Array]]:
        return flags.tobytes(), lambda reply: np.frombuffer(reply, bool)


class _FlagHolder(_Helper):
    def reply(self, request: bytes, flags: Array) -> bytes:
        both: bytes = (read_array(request, np.dtype(bool), len(flags)) & flags).tobytes()
        return both


class _NoMasks:
    def __init__(self, *secrets: bytes) -> None:
        """There are none."""

    def apply(self, counts: Array) -> Array:
        return counts


def _sizes(lookup: int, slots: int, columns: int, scale: Scale) -> tuple[int, int]:
    return (0, 0) if lookup else (slots * COUNT.itemsize, slots * scale.cell.itemsize)


PLAIN = Sealing(_Tester, lambda _offer: None, _Helper, _sizes, _NoMasks, _FlagChooser, _FlagHolder)
