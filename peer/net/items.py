"""Our edges as the items of a set intersection."""

from collections.abc import Collection, Iterable
from hashlib import sha256

import msgspec

from fedkcore.graphs.folding import fold_id
from fedkcore.peer.home.matches import MatchState
from fedkcore.protocol.padding import coarse
from fedkcore.protocol.parameters import Pair

_ITEM_BYTES = 16
_SMALLEST_BATCH = 16


def digest_of(edges: Collection[Pair]) -> bytes:
    """It never travels, as a neighbour could test guesses against it."""
    return sha256(msgspec.msgpack.encode(sorted(edges))).digest()


def items_of(edges: Iterable[Pair], state: MatchState) -> dict[bytes, list[Pair]]:
    """An item is the two ids, each on its owner's side. Spellings of one edge share an item."""
    items: dict[bytes, list[Pair]] = {}
    for edge in edges:
        ids = tuple(map(fold_id, edge)) if state.folded else edge
        item = sha256(msgspec.msgpack.encode(ids if state.first else ids[::-1])).digest()
        items.setdefault(item[:_ITEM_BYTES], []).append(edge)
    # If the neighbour's folding merges two of our vertices, there is no telling which it means.
    return {item: same for item, same in items.items() if len({mine for mine, _ in same}) == 1}


def left_out(edges: Collection[Pair], items: dict[bytes, list[Pair]]) -> list[Pair]:
    return sorted(set(edges).difference(*items.values()))


def next_batch(items: Iterable[bytes], state: MatchState) -> list[bytes]:
    """The items that we have never sent, padded and shuffled.

    Both follow from the secret, so a batch that is sent again does not show which were padding.
    """

    def keyed(purpose: bytes, item: bytes) -> bytes:
        return sha256(state.secret + purpose + item).digest()[:_ITEM_BYTES]

    new = [item for item in items if item not in state.ours]
    size = coarse(max(len(new), _SMALLEST_BATCH)) if new else 0
    padding = (
        keyed(b"pad", (len(state.ours) + place).to_bytes(8)) for place in range(size - len(new))
    )
    return sorted([*new, *padding], key=lambda item: keyed(b"mix", item))
