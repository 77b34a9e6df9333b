"""All that a party does in one tree, from the wave to the last tally."""

import math
from collections import Counter
from collections.abc import Callable
from functools import partial
from typing import Any, Protocol

from fedkcore.crypto.sealed.threshold import Scale
from fedkcore.protocol.context import Context
from fedkcore.protocol.errors import OutOfStepError, ProtocolError, QueryError
from fedkcore.protocol.graph.link import Link
from fedkcore.protocol.groups.gathering import Gathering, Ground
from fedkcore.protocol.history import Mark
from fedkcore.protocol.limits import MAX_CELLS, MAX_TALLIES, MAX_TREE_SECONDS
from fedkcore.protocol.outbox import Job, Settled
from fedkcore.protocol.piece import Piece
from fedkcore.protocol.policy import Asked, Policy, Refusal
from fedkcore.protocol.query.snapshot import Snapshot, standing
from fedkcore.protocol.search.interface import Part, Search
from fedkcore.protocol.tally.layout import Layout
from fedkcore.protocol.tally.tally import Tally, check_ciphertext
from fedkcore.protocol.tree.cut import Cut
from fedkcore.protocol.tree.termination import Confirmation, Pulse
from fedkcore.protocol.tree.tree import Tree
from fedkcore.protocol.wire import messages as m


class Root(Protocol):
    """Takes, at the root, what any other member sends to its parent."""

    def on_reply(self, link: Link, reply: m.Wave | m.Echo) -> None: ...
    def on_beat(self) -> None: ...
    def on_stir(self) -> None: ...
    def on_held(self) -> None: ...
    def on_verdict(self, verdict: m.Verdict) -> None: ...
    def on_close(self, close: m.Close) -> None: ...
    def finish(self, outcome: QueryError) -> None: ...


class Keeper(Protocol):
    """Whoever holds all of the party's members."""

    context: Context
    piece: Piece
    search: Search
    policy: Policy

    def close(self, close: m.Close) -> None: ...
    def unmet(self, wave: m.Wave) -> Refusal | None: ...
    def expect_beats(self) -> None: ...
    def claim(self, tree_id: bytes) -> bool: ...


class Member:
    def __init__(
        self, keeper: Keeper, tree: Tree, root: Root | None, part: Part | None = None
    ) -> None:
        self.tree, self.root, self.terms = tree, root, tree.wave.terms
        self._keeper, self._context = keeper, keeper.context
        self._history, self._clock = keeper.context.history, keeper.context.clock
        self.expires = self._clock.now + MAX_TREE_SECONDS
        self.snapshot: Snapshot | None = None
        self.settled = False
        self.jobs: dict[Job, None] = {}
        self.on_sum: Callable[[list[bytes]], None] = self._send_share
        """Takes the sum over our subtree. The root keeps it."""
        self._pulse = Pulse(tree)
        self._stirred = False
        self._cut = Cut(tree, keeper.piece.backlog, root.on_held if root else lambda: None)
        self._confirmation: Confirmation | None = None
        self._last_wave = self._history.mark()
        self._tally: Tally | None = None
        self._tallies = 0
        self._admitted = False
        self._gathering: Gathering | None = None
        self.part = part or keeper.search.join(self)

    @property
    def _parent(self) -> str | None:
        return self.tree.parent.name if self.tree.parent else None

    def unheard(self) -> list[Link]:
        step = self._confirmation or self._tally or self.tree
        return list(self._cut.unheard or step.unheard)

    def receive(self, link: Link, message: m.TreeMessage) -> None:
        tree = self.tree
        match message:
            case m.Wave() | m.Echo():
                (self.root or tree).on_reply(link, message)
            case m.Confirm() | m.Report():
                if not (tree.built and self.terms.searches) or self.settled:
                    raise OutOfStepError
                self.confirm((link, message))
            case m.Heartbeat():
                tree.expect_child(link, message)
                self.beat()
            case m.Stir():
                tree.expect_child(link, message)
                self.stir()
            case m.Held():
                self._cut.on_held(link)
            case m.SearchMessage():
                self.part.receive(link, message)
            case m.Swap():
                self.gathering.receive(link, message)
            case m.RingKeys():
                self._current_tally().on_keys(link, message)
            case m.Share():
                self._current_tally().on_share(link, message)
            case _:
                tree.expect_parent(link, message)
                self.obey(message)

    def obey(self, order: m.TreeMessage) -> None:
        """Act on what comes down the tree, or from the root itself, and pass it on."""
        match order:
            case m.Watch():
                self._pulse.watch(order.milliseconds / 1000, self._clock.now)
                self._keeper.expect_beats()
                self.tree.send_down(order)
            case m.Hold() if not self.settled:
                self._cut.on_hold(order)
            case m.Release():
                self._cut.on_release(order)
            case m.Settle():
                self._settle(order)
            case m.StartTally():
                self._start_tally(order)
            case m.Gather() | m.Gathered():
                self.gathering.obey(order)
            case m.Selector():
                self._current_tally().on_selector(order)

    def beat(self) -> float:
        """We or a child are busy. Returns when that will next be worth saying."""
        if self.root:
            self.root.on_beat()
            return self._clock.now
        return math.inf if self.settled else self._pulse.beat(self._clock.now)

    def stir(self) -> None:
        """Our operator or one below has changed something, and may well go on."""
        if self._pulse.watched and not (self._stirred or self._cut.begun or self.settled):
            self._stirred = True
            self.tree.send_up(m.Stir(self.tree.id))
            if self.root:
                self.root.on_stir()

    def leave(self) -> None:
        for job in self.jobs:
            job.cancelled = True
        self._cut.end()
        self.part.leave()

    def submit(
        self, run: Callable[[], Any], then: Callable[[Any], None], operations: float, parallel: bool
    ) -> None:
        job = Job(run, then, self.tree.id, operations, parallel)
        self.jobs[job] = None
        self._context.outbox.jobs.append(job)

    def give_up(self, ending: m.Ending = m.Ending.BROKEN) -> None:
        self._keeper.close(m.Close(self.tree.id, ending))

    def refuse(self, refusal: Refusal) -> None:
        self._keeper.close(refusal.closing(self.tree.id))

    def fail(self, error: QueryError) -> None:
        if self.root:
            self.root.finish(error)

    # Confirming

    @property
    def snapshot_holds(self) -> bool:
        return self.snapshot is not None and not self._history.moved_since(self.snapshot.mark)

    def claim(self) -> bool:
        if self.snapshot is None or self.settled:
            raise OutOfStepError
        self._history.note_event()
        if self.snapshot_holds and self._keeper.claim(self.tree.id):
            if self._keeper.piece.may_search(self.tree.id):
                return True
            self.refuse(Refusal(m.Rule.RECORDS))
        else:
            self.give_up()
        return False

    def confirm(self, reply: tuple[Link, m.Confirm | m.Report] | None = None) -> None:
        if self._confirmation is None:
            if reply is not None and self.root:
                raise OutOfStepError
            at_rest = self.part.at_rest and self._keeper.piece.matched
            self._confirmation = Confirmation(self.tree, self._history, at_rest)
        confirmation = self._confirmation
        if reply is not None:
            confirmation.on_reply(*reply)
        if confirmation.unheard:
            return
        self._confirmation = None
        if self.part.under_way and not self.snapshot_holds:
            self.give_up()
            return
        if self.terms.as_of and (refusal := self._keeper.unmet(self.tree.wave)):
            self.refuse(refusal)
            return
        verdict = max(confirmation.below, self._own_verdict(confirmation))
        if self.root:
            self.root.on_verdict(verdict)
        else:
            self.tree.send_up(m.Report(self.tree.id, verdict))

    def _own_verdict(self, confirmation: Confirmation) -> m.Verdict:
        keeper, mark = self._keeper, self._history.mark()
        if self.part.under_way:
            # This wave settles nothing. And an earlier cut may be waiting for that work to end.
            real = True
        elif self._cut.begun:
            real = self._cut.reached
        else:
            # With no change at any party since the wave before, the snapshot is the graph as it
            # was at one real instant: the one at which the root began this wave.
            real = keeper.piece.backlog.empty and not self._history.changed_since(self._last_wave)
        self._last_wave = mark
        if not (real and confirmation.was_quiet()):
            return m.Verdict.BUSY
        return self._take_snapshot(mark)

    def _take_snapshot(self, mark: Mark) -> m.Verdict:
        self.snapshot = Snapshot.of(self._keeper.piece, mark)
        return self.part.verdict()

    def _settle(self, order: m.Settle) -> None:
        if self.snapshot is None or self.settled or self.part.under_way:
            raise OutOfStepError
        self.settled = True
        self._cut.end()
        self._history.note_settled(self.snapshot.mark, self.terms.allow_absent)
        self._context.outbox.events.append(Settled(self.snapshot.cores, self._parent, self.tree.id))
        self.tree.send_down(order)

    # Tallying

    def _current_tally(self) -> Tally:
        if self._tally is None:
            raise ProtocolError("sent part of a tally that has not begun")
        return self._tally

    def _start_tally(self, order: m.StartTally) -> None:
        snapshot, stage = self.snapshot, order.kind is m.Kind.STAGE
        in_turn = snapshot is not None and self.settled != stage
        roll = order.kind is m.Kind.COVERAGE and not self.terms.searches
        if not (in_turn or roll) or (self._tally and not self._tally.finished):
            raise ProtocolError("began a tally out of turn")
        if self._tallies == MAX_TALLIES:
            raise ProtocolError(f"more than {MAX_TALLIES} tallies in one query")
        context = self._context
        if order.kind is m.Kind.COUNT and context.parameters.noise == "each":
            # We cannot see a selector's weights, and large ones would drown our noise.
            raise ProtocolError("began a count by selector, which noise = each rules out")
        piece = self._keeper.piece
        layout = Layout((snapshot or piece).parameters, order.kind, order.bound, order.width)
        if layout.cells > MAX_CELLS:
            raise ProtocolError(f"a tally of more than {MAX_CELLS} cells")
        key = context.suite.tally_key(order.key)
        check_ciphertext(key, order.base, "base")
        # The coverage is free, so it must not pay the way for a tally that follows it.
        first = not self._admitted and order.kind is not m.Kind.COVERAGE
        asked = Asked(order.kind, order.goal, first, self._parent, tree=self.tree.id, roll=roll)
        if snapshot and order.kind is m.Kind.MEMBERS:
            asked = asked._replace(core=order.bound, members=snapshot.members(order.bound))
        if refusal := self._keeper.policy.take_part(asked):
            self.refuse(refusal)
            return
        self._admitted |= first
        self.tree.send_down(order)
        tally = self._tally = Tally(
            self.tree, context.suite, key, order.base, layout, self.submit, self.on_sum
        )
        if save := self._keeper.policy.unsaved():
            tally.held = True
            self.submit(save, partial(self._on_saved, tally), 0, parallel=False)
        if stage:
            self.part.on_stage(Scale(order.bound, order.bits), tally.contribute)
            return
        if order.kind is m.Kind.NAMES:
            self.gathering.on_round(tally.contribute)
            return
        self._tallies += 1
        tally.add_noise(order.parties)
        if snapshot is None:
            ours = standing(piece.listing, piece.gaps, order)
            tally.contribute(layout.count({("", 0): piece.edition.vertices}, ours))
        elif order.kind is m.Kind.GROUPS:
            self.gathering.on_tally(order.bound, tally.contribute)
        elif order.kind is m.Kind.MEMBERS:
            salt = self._agree_to_groups(snapshot, order.bound, layout)
            tally.contribute(snapshot.by_cell(layout, order) + salt)
        else:
            tally.contribute(snapshot.by_cell(layout, order))

    def _on_saved(self, tally: Tally, saved: bool) -> None:
        if saved:
            tally.release()
        else:
            self.refuse(Refusal(m.Rule.RECORDS))

    def _send_share(self, ciphertexts: list[bytes]) -> None:
        self.tree.send_up(m.Share(self.tree.id, ciphertexts))

    # Groups

    @property
    def gathering(self) -> Gathering:
        if self._gathering is None:
            raise OutOfStepError
        return self._gathering

    def _agree_to_groups(self, snapshot: Snapshot, core: int, layout: Layout) -> Counter[int]:
        """Returns our part of the salt."""
        if self._gathering is not None:
            raise OutOfStepError
        lot = self._keeper.piece.lot
        ground = Ground(snapshot.cores, snapshot.inner, snapshot.shared, lot)
        self._gathering = Gathering(self._context, self, ground, core)
        return snapshot.salt(lot, layout.cells - 2)

    def on_shown(self, core: int, shown: dict[str, int]) -> None:
        self._keeper.policy.note_shown(core, shown)
