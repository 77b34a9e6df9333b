"""The root's side of the tallies: it holds the key, makes the selector and reads the sums."""

from collections.abc import Callable
from functools import partial
from typing import Any, Protocol

from fedkcore.protocol.context import Context
from fedkcore.protocol.errors import QueryError
from fedkcore.protocol.limits import SELECTOR_PIECE
from fedkcore.protocol.suite import TallySecret
from fedkcore.protocol.tally.layout import Layout
from fedkcore.protocol.tally.tally import BATCH
from fedkcore.protocol.tree.tree import Tree
from fedkcore.protocol.wire.messages import Bits, Kind, Selector, StartTally, TreeMessage

_KEY_COST = 10


class Top(Protocol):
    """The root's own place in its tree."""

    tree: Tree
    on_sum: Callable[[list[bytes]], None]

    def obey(self, order: TreeMessage) -> None: ...
    def submit(
        self, run: Callable[[], Any], then: Callable[[Any], None], operations: float, parallel: bool
    ) -> None: ...


class Census:
    """One key, and one tally after another under it."""

    _secret: TallySecret
    _base: bytes
    _modulus: int
    _layout: Layout
    _then: Callable[[list[int]], None]

    def __init__(
        self,
        context: Context,
        top: Top,
        ready: Callable[[], None],
        fail: Callable[[QueryError], None],
    ) -> None:
        """Calls `ready` once it has a key, and `fail` if reading a sum raises QueryError."""
        self._suite, self._top, self._fail = context.suite, top, fail
        self._plaintexts: dict[int, list[int]] = {}
        self._pieces: dict[int, list[bytes]] = {}
        self._next_cell = 0
        top.on_sum = self._on_sum
        top.submit(self._make_key, partial(self._on_key, ready), _KEY_COST, parallel=True)

    def _make_key(self) -> tuple[TallySecret, bytes]:
        secret = self._suite.tally_secret()
        return secret, secret.encrypt(0)

    def _on_key(self, ready: Callable[[], None], made: tuple[TallySecret, bytes]) -> None:
        self._secret, self._base = made
        self._modulus = self._suite.tally_key(self._secret.public).modulus
        ready()

    def take(
        self,
        layout: Layout,
        then: Callable[[list[int]], None],
        *,
        goal: Kind,
        as_of: bytes = b"",
        parties: int = 0,
        bits: Bits = 16,
    ) -> None:
        """Have every party add its counts. `then` gets the sum for each cell."""
        self._layout, self._then = layout, then
        terms = layout.bound, layout.width, goal, as_of, parties, self._base, bits
        self._top.obey(StartTally(self._top.tree.id, layout.kind, self._secret.public, *terms))

    def select(self, bits: list[int]) -> None:
        """Say, in a count, which cells are wanted."""
        for first in range(0, len(bits), SELECTOR_PIECE):
            piece = bits[first : first + SELECTOR_PIECE]
            job = partial(_each, self._secret.encrypt, piece)
            self._top.submit(
                job, partial(self._on_piece, first), -(-len(piece) // 3), parallel=True
            )

    def _on_piece(self, first: int, ciphertexts: list[bytes]) -> None:
        """Jobs finish in any order, and pieces must leave in theirs."""
        self._pieces[first] = ciphertexts
        while piece := self._pieces.pop(self._next_cell, None):
            self._next_cell += len(piece)
            self._top.obey(Selector(self._top.tree.id, piece))

    def _on_sum(self, ciphertexts: list[bytes]) -> None:
        self._plaintexts.clear()
        for first in range(0, len(ciphertexts), BATCH):
            batch = ciphertexts[first : first + BATCH]
            job = partial(_each, self._secret.decrypt, batch)
            self._top.submit(
                job, partial(self._on_decrypted, first), -(-len(batch) // 3), parallel=True
            )

    def _on_decrypted(self, first: int, batch: list[int]) -> None:
        self._plaintexts[first] = batch
        if len(self._plaintexts) * BATCH >= self._layout.ciphertexts:
            plaintexts = [text for _, texts in sorted(self._plaintexts.items()) for text in texts]
            try:
                self._then(self._layout.unpack(plaintexts, self._modulus))
            except QueryError as error:
                self._fail(error)


def _each(function: Callable[..., object], items: list[int] | list[bytes]) -> list[object]:
    return [function(item) for item in items]
