"""From two base transfers, four seeds, of which the one who chose gets all but one.

This is the punctured tree of Goldreich, Goldwasser and Micali with two levels, as in Roy's
"SoftSpokenOT" (2022). Each key of the first transfer grows two seeds. The sums of the left ones
and of the right ones are sent, each under a key of the second transfer. Whoever chose (a, b) grows
the seeds (a, 0) and (a, 1), and works out (not a, b). The seed (not a, not b) stays hidden.

Transfer g and transfer g + 64 make group g.
"""

from collections.abc import Sequence
from hashlib import sha256

from fedkcore.crypto.errors import InvalidError
from fedkcore.crypto.sealed.base_transfer import KEY_BYTES, TRANSFERS

GROUPS = TRANSFERS // 2
_DOMAIN = b"fedkcore seeds 1"

Seeds = Sequence[bytes]
"""One of each group."""


def grow(zeros: Sequence[bytes], ones: Sequence[bytes]) -> tuple[bytes, list[Seeds]]:
    """The sums to send, and the seeds (0, 0), (0, 1), (1, 0) and (1, 1)."""
    sums: list[bytes] = []
    seeds = []
    for group in range(GROUPS):
        low, high = _children(zeros[group]), _children(ones[group])
        sums += map(_xor, low, high, (zeros[GROUPS + group], ones[GROUPS + group]))
        seeds.append((*low, *high))
    return b"".join(sums), list(zip(*seeds, strict=True))


def recover(bits: Sequence[int], keys: Sequence[bytes], sums: bytes) -> list[Seeds]:
    """For the choices (a, b) and their keys: the seeds (a, not b), (not a, b) and (a, b)."""
    if len(sums) != TRANSFERS * KEY_BYTES:
        raise InvalidError(f"the seeds take {TRANSFERS} sums")
    seeds = []
    for group in range(GROUPS):
        known, b = _children(keys[group]), bits[GROUPS + group]
        start = (2 * group + b) * KEY_BYTES
        third = _xor(sums[start : start + KEY_BYTES], keys[GROUPS + group], known[b])
        seeds.append((known[1 - b], third, known[b]))
    return list(zip(*seeds, strict=True))


def _children(key: bytes) -> tuple[bytes, bytes]:
    digest = sha256(_DOMAIN + key).digest()
    return digest[:KEY_BYTES], digest[KEY_BYTES:]


def _xor(a: bytes, b: bytes, c: bytes) -> bytes:
    return (int.from_bytes(a) ^ int.from_bytes(b) ^ int.from_bytes(c)).to_bytes(KEY_BYTES)
