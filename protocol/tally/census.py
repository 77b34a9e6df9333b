"""The root's side of the tallies: which to take for a question, and what their sums mean.

A table is a sizing and the table. A count is a sizing, the cores without labels, and the count.
Only `--core max` needs the middle one, but every count takes it so that all counts look alike.
"""

from collections.abc import Callable
from functools import partial

from fedkcore.protocol.errors import CoreLimitError, QueryError
from fedkcore.protocol.limits import MAX_CELLS, MAX_WIDTH, SELECTOR_PIECE
from fedkcore.protocol.query.member import Member
from fedkcore.protocol.questions import Cell, Count, Result, Table
from fedkcore.protocol.state import State
from fedkcore.protocol.suite import TallySecret
from fedkcore.protocol.tally.layout import INCONSISTENT, Layout, range_ends
from fedkcore.protocol.tally.tally import BATCH
from fedkcore.protocol.wire.messages import Kind, Selector, StartTally

_KEY_COST = 10


class Census:
    _secret: TallySecret
    _layout: Layout

    def __init__(
        self,
        state: State,
        member: Member,
        question: Table | Count,
        finish: Callable[[Result | QueryError], None],
    ) -> None:
        self._parameters, self._member = state.parameters, member
        self._question, self._finish = question, finish
        self._vertices = 0
        self._plaintexts: dict[int, list[int]] = {}
        self._pieces: dict[int, list[bytes]] = {}
        self._next_cell = 0
        member.submit(state.suite.tally_secret, self._on_key, _KEY_COST)

    def _on_key(self, secret: TallySecret) -> None:
        self._secret = secret
        self._take(Kind.SIZING, 1, MAX_WIDTH)

    def _take(self, kind: Kind, bound: int, width: int) -> None:
        self._layout = Layout(self._parameters, kind, bound, width)
        self._member.obey(StartTally(self._member.tree.id, kind, self._secret.public, bound, width))

    def on_sum(self, ciphertexts: list[bytes]) -> None:
        self._plaintexts.clear()
        for first in range(0, len(ciphertexts), BATCH):
            batch = ciphertexts[first : first + BATCH]
            job = partial(_each, self._secret.decrypt, batch)
            self._member.submit(job, partial(self._on_decrypted, first), -(-len(batch) // 3))

    def _on_decrypted(self, first: int, batch: list[int]) -> None:
        self._plaintexts[first] = batch
        if len(self._plaintexts) * BATCH >= self._layout.ciphertexts:
            try:
                self._read(
                    [text for _, texts in sorted(self._plaintexts.items()) for text in texts]
                )
            except QueryError as error:
                self._finish(error)

    def _read(self, plaintexts: list[int]) -> None:
        layout, question = self._layout, self._question
        if layout.kind is Kind.COUNT:
            if plaintexts[0] > self._vertices:
                raise QueryError(INCONSISTENT)
            self._finish(plaintexts[0])
            return
        counts = layout.unpack(plaintexts)
        if layout.kind is Kind.SIZING:
            self._size(counts)
        elif sum(counts) != self._vertices:
            raise QueryError(INCONSISTENT)
        elif isinstance(question, Table):
            self._finish([Cell(*layout.name(cell), n) for cell, n in enumerate(counts) if n])
        else:
            self._select(question, _last_used(counts))

    def _size(self, counts: list[int]) -> None:
        parameters = self._parameters
        if counts.pop():
            raise CoreLimitError(parameters.max_core)
        self._vertices = sum(counts)
        bound = range_ends(parameters.max_core)[_last_used(counts)]
        if bound * len(parameters.labels) > MAX_CELLS:
            raise QueryError(
                f"{len(parameters.labels)} labels times {bound} core numbers is over the limit of "
                f"{MAX_CELLS} cells; use fewer labels"
            )
        # No cell holds more vertices than the range that it lies in.
        width = max(*counts, 1).bit_length()
        self._take(Kind.TABLE if isinstance(self._question, Table) else Kind.CORES, bound, width)

    def _select(self, question: Count, top: int) -> None:
        self._take(Kind.COUNT, self._layout.bound, self._layout.width)
        low, high = (top, top) if question.top else (question.low, question.high)
        cores = range(low, (top if high is None else high) + 1)
        bits = [
            int(core in cores and (label in question.labels or not question.labels))
            for label, core in map(self._layout.name, range(self._layout.cells))
        ]
        for first in range(0, len(bits), SELECTOR_PIECE):
            piece = bits[first : first + SELECTOR_PIECE]
            job = partial(_each, self._secret.encrypt, piece)
            self._member.submit(job, partial(self._on_piece, first), -(-len(piece) // 3))

    def _on_piece(self, first: int, ciphertexts: list[bytes]) -> None:
        """Jobs finish in any order, and pieces must leave in theirs."""
        self._pieces[first] = ciphertexts
        while piece := self._pieces.pop(self._next_cell, None):
            self._next_cell += len(piece)
            self._member.obey(Selector(self._member.tree.id, piece))


def _each(function: Callable[..., object], items: list[int] | list[bytes]) -> list[object]:
    return [function(item) for item in items]


def _last_used(counts: list[int]) -> int:
    return max((index for index, count in enumerate(counts) if count), default=0)
