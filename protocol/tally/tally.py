"""One party's part in one tally: add a fresh, masked contribution to the children's sum.

What a party sends has the same shape whatever it holds and whatever is asked.
"""

import secrets
from collections import Counter
from collections.abc import Callable
from functools import partial

from fedkcore.protocol.errors import ProtocolError
from fedkcore.protocol.graph.link import Link
from fedkcore.protocol.outbox import Submit
from fedkcore.protocol.suite import Suite, TallyKey
from fedkcore.protocol.tally.layout import Layout
from fedkcore.protocol.tally.ring import Rings
from fedkcore.protocol.tree.tree import Tree
from fedkcore.protocol.wire.messages import Kind, RingKeys, Selector, Share

BATCH = 8


def check_ciphertext(key: TallyKey, ciphertext: bytes, name: str) -> None:
    key.check_range(ciphertext)
    if not key.is_unit(ciphertext):
        raise ProtocolError(f"sent a {name} that holds no ciphertext")


class Tally:
    def __init__(
        self,
        tree: Tree,
        suite: Suite,
        key: TallyKey,
        base: bytes,
        layout: Layout,
        submit: Submit,
        deliver: Callable[[list[bytes]], None],
    ) -> None:
        self._tree, self._key, self._base, self._layout = tree, key, base, layout
        self._submit, self._deliver = submit, deliver
        self._counts: Counter[int] | None = None
        self._noise: Callable[[], int] | None = None
        self.unheard = dict(tree.children)
        self.held = False
        """Our share may not leave until `release`."""
        self._rings = Rings(tree, suite, key.modulus)
        self._selector_left = layout.cells if layout.kind is Kind.COUNT else 0
        self._picked: list[tuple[bytes, int]] = []
        self._own_left = layout.ciphertexts
        self._sum: dict[int, bytes] = {}

    def add_noise(self, parties: int) -> None:
        """The root adds its share too, against the others to whom it may show the answer."""
        self._noise = self._layout.noise(parties)

    def contribute(self, counts: Counter[int]) -> None:
        """Our vertices by cell. In a count, give them before the selector comes."""
        self._counts = counts
        self._contribute_if_ready()

    def release(self) -> None:
        self.held = False
        self._contribute_if_ready()

    @property
    def finished(self) -> bool:
        return not (self._own_left or self.unheard)

    def on_keys(self, link: Link, keys: RingKeys) -> None:
        self._rings.on_keys(link, keys)
        self._contribute_if_ready()

    def on_selector(self, piece: Selector) -> None:
        """Pass the piece on, and keep only our own cells of it."""
        if len(piece.ciphertexts) > self._selector_left:
            raise ProtocolError("sent more of a selector than it announced")
        first = self._layout.cells - self._selector_left
        for cell, ciphertext in enumerate(piece.ciphertexts, first):
            self._key.check_range(ciphertext)
            if self._counts and cell in self._counts:
                self._picked.append((ciphertext, self._counts[cell]))
        self._selector_left -= len(piece.ciphertexts)
        self._tree.send_down(piece)
        self._contribute_if_ready()

    def on_share(self, link: Link, share: Share) -> None:
        if link not in self.unheard:
            raise ProtocolError("sent a share out of turn")
        if len(share.ciphertexts) != self._layout.ciphertexts:
            raise ProtocolError("sent a share of the wrong length")
        for ciphertext in share.ciphertexts:
            check_ciphertext(self._key, ciphertext, "share")
        del self.unheard[link]
        self._add(0, share.ciphertexts)

    def _contribute_if_ready(self) -> None:
        if self.held or self._counts is None or self._selector_left or not self._rings.complete:
            return
        if self._layout.kind is Kind.COUNT:
            self._submit(self._select, partial(self._add_own, 0), 1, parallel=True)
            return
        plaintexts = self._layout.pack(self._counts)
        for first in range(0, len(plaintexts), BATCH):
            batch = plaintexts[first : first + BATCH]
            job = partial(self._encrypt, first, batch)
            self._submit(job, partial(self._add_own, first), len(batch), parallel=False)

    def _encrypt(self, first: int, plaintexts: list[int]) -> list[bytes]:
        return [
            self._key.encrypt_on(self._base, self._masked(position, plaintext))
            for position, plaintext in enumerate(plaintexts, first)
        ]

    def _masked(self, position: int, plaintext: int) -> int:
        noise = self._layout.in_every_slot(position, self._noise) if self._noise else 0
        masks = sum(mask(position) for mask in self._rings.masks)
        return plaintext + noise + masks

    def _select(self) -> list[bytes]:
        key = self._key
        # Only a full encryption hides, even from the root, which cells went into the product.
        total = key.encrypt(self._masked(0, 0))
        for ciphertext, count in self._picked:
            if not key.is_unit(ciphertext):
                # An objection would show which cell is ours. Noise makes the root refuse the sum.
                ciphertext = key.encrypt(secrets.randbelow(key.modulus))
            total = key.add(total, key.scale(ciphertext, count))
        return [total]

    def _add_own(self, first: int, ciphertexts: list[bytes]) -> None:
        self._own_left -= len(ciphertexts)
        self._add(first, ciphertexts)

    def _add(self, first: int, ciphertexts: list[bytes]) -> None:
        for position, ciphertext in enumerate(ciphertexts, first):
            so_far = self._sum.get(position)
            self._sum[position] = (
                ciphertext if so_far is None else self._key.add(so_far, ciphertext)
            )
        if self.finished:
            self._deliver([self._sum.pop(position) for position in range(len(self._sum))])
