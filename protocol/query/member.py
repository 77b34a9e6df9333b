"""All that a party does in one tree, from the wave to the last tally."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple, Protocol

from fedkcore.protocol.errors import OutOfStepError, ProtocolError
from fedkcore.protocol.graph.link import Link
from fedkcore.protocol.limits import MAX_CELLS, MAX_TALLIES, MAX_TREE_SECONDS
from fedkcore.protocol.outbox import Job, Settled
from fedkcore.protocol.search.pairwise.plan import Plan, verdict_on
from fedkcore.protocol.state import State
from fedkcore.protocol.tally.layout import Layout
from fedkcore.protocol.tally.tally import Tally
from fedkcore.protocol.tree.termination import Confirmation, Pulse
from fedkcore.protocol.tree.tree import Tree
from fedkcore.protocol.wire import messages as m


class Root(Protocol):
    """Takes, at the root, what any other member sends to its parent."""

    def on_reply(self, link: Link | None) -> None: ...
    def on_beat(self) -> None: ...
    def on_verdict(self, verdict: m.Verdict) -> None: ...
    def on_sum(self, ciphertexts: list[bytes]) -> None: ...
    def on_close(self, close: m.Close) -> None: ...


class Snapshot(NamedTuple):
    """Our part of a quiet moment. Tallies count this, so later changes cannot mix into them."""

    cores: dict[str, int]
    labels: dict[str, str]
    moves: int
    activity: int


class Member:
    def __init__(
        self, state: State, tree: Tree, root: Root | None, close: Callable[[m.Close], None]
    ) -> None:
        self.tree, self.root, self.close = tree, root, close
        self.expires = state.now + MAX_TREE_SECONDS
        self.snapshot: Snapshot | None = None
        self.settled = False
        self.jobs: dict[Job, None] = {}
        self._state = state
        self._pulse = Pulse(tree)
        self._confirmation: Confirmation | None = None
        self._revision = state.revision
        self._tally: Tally | None = None
        self._tallies = 0

    def unheard(self) -> list[Link]:
        step = self._confirmation or self._tally or self.tree
        return list(step.unheard)

    def receive(self, link: Link, message: m.TreeMessage) -> None:
        tree = self.tree
        match message:
            case m.Wave() | m.Echo():
                # The root of a detour leaves one link out, and listens for the wave on it.
                if not self.root or link in tree.unheard or link in tree.others:
                    tree.on_reply(link, message)
                if self.root:
                    self.root.on_reply(link)
            case m.Confirm() | m.Report():
                if not tree.built or self.settled:
                    raise OutOfStepError
                self.confirm((link, message))
            case m.Heartbeat():
                tree.expect_child(link, message)
                self.beat()
            case m.PlanMessage():
                if plan := self.start_plan():
                    plan.on_message(link, message)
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
                self._pulse.watch(order.milliseconds / 1000, self._state.now)
                self._state.next_beat = self._state.now
                self.tree.send_down(order)
            case m.StartPlan():
                self.tree.send_down(order)
                self.start_plan()
            case m.Settle():
                self._settle(order)
            case m.StartTally():
                self._start_tally(order)
            case m.Selector():
                self._current_tally().on_selector(order)

    def beat(self) -> float:
        """We or a child are busy. Returns when that will next be worth saying."""
        if self.root:
            self.root.on_beat()
            return self._state.now
        return math.inf if self.settled else self._pulse.beat(self._state.now)

    def submit(self, run: Callable[[], Any], then: Callable[[Any], None], operations: int) -> None:
        job = Job(run, then, self.tree.id, operations)
        self.jobs[job] = None
        self._state.outbox.jobs.append(job)

    # Confirming

    def confirm(self, reply: tuple[Link, m.Confirm | m.Report] | None = None) -> None:
        state = self._state
        if self._confirmation is None:
            if reply is not None and self.root:
                raise OutOfStepError
            # Another tree's plan is about to change the graph, so we wait for it as well.
            planning = any(
                tree != self.tree.id or plan.has_work for tree, plan in state.plans.items()
            )
            at_rest = state.search.at_rest and not planning
            self._confirmation = Confirmation(self.tree, state.activity, at_rest)
        confirmation = self._confirmation
        if reply is not None:
            confirmation.on_reply(*reply)
        if confirmation.unheard:
            return
        self._confirmation = None
        if self.plan is not None and not self.keep_planning():
            return
        verdict = max(confirmation.below, self._own_verdict(confirmation))
        if self.root:
            self.root.on_verdict(verdict)
        else:
            self.tree.send_up(m.Report(self.tree.id, verdict))

    def _own_verdict(self, confirmation: Confirmation) -> m.Verdict:
        state = self._state
        # With no change at any party since the wave before, the snapshot is the graph as it was
        # at one real instant: the one at which the root began this wave.
        unchanged, self._revision = self._revision == state.revision, state.revision
        if not (unchanged and confirmation.was_quiet(state.activity)):
            return m.Verdict.BUSY
        cores = {vertex.id: vertex.estimate for vertex in state.search.vertices.values()}
        self.snapshot = Snapshot(cores, dict(state.labels), state.search.moves, state.activity)
        return verdict_on(state.agreement.agreed())

    def _settle(self, order: m.Settle) -> None:
        if self.snapshot is None or self.settled or self.plan is not None:
            raise OutOfStepError
        self.settled = True
        self._state.settled_at = max(self._state.settled_at, self.snapshot.activity)
        parent = self.tree.parent.name if self.tree.parent else None
        self._state.outbox.events.append(Settled(self.snapshot.cores, parent))
        self.tree.send_down(order)

    # Planning

    @property
    def plan(self) -> Plan | None:
        return self._state.plans.get(self.tree.id)

    @property
    def snapshot_holds(self) -> bool:
        return self.snapshot is not None and self.snapshot.moves == self._state.search.moves

    def keep_planning(self) -> bool:
        """If the search has moved under the plan, give up the tree. Its root tries again."""
        if not self.snapshot_holds:
            self.close(m.Close(self.tree.id, m.Ending.BROKEN))
        return self.snapshot_holds

    def start_plan(self) -> Plan | None:
        """Our plan, begun by whichever message of it reaches us first."""
        if self.snapshot is None or self.settled:
            raise OutOfStepError
        self._state.activity += 1
        if not self.keep_planning():
            return None
        if self.plan is None:
            state = self._state
            state.plans[self.tree.id] = Plan(self.tree.id, state.search, state.agreement.agreed())
        return self.plan

    # Tallying

    def _current_tally(self) -> Tally:
        if self._tally is None:
            raise ProtocolError("sent part of a tally that has not begun")
        return self._tally

    def _start_tally(self, order: m.StartTally) -> None:
        state, snapshot = self._state, self.snapshot
        if snapshot is None or not self.settled or (self._tally and not self._tally.finished):
            raise ProtocolError("began a tally out of turn")
        if self._tallies == MAX_TALLIES:
            raise ProtocolError(f"more than {MAX_TALLIES} tallies in one query")
        layout = Layout(state.parameters, order.kind, order.bound, order.width)
        if layout.cells > MAX_CELLS:
            raise ProtocolError(f"a tally of more than {MAX_CELLS} cells")
        key = state.suite.tally_key(order.key)
        if not self._tallies and state.quota and (wait := state.quota(state.now)) > 0:
            self.close(m.Close(self.tree.id, m.Ending.REFUSED, min(math.ceil(wait), 2**31)))
            return
        self._tallies += 1
        self.tree.send_down(order)
        counts = layout.count((snapshot.labels[id_], core) for id_, core in snapshot.cores.items())
        self._tally = Tally(self.tree, state.suite, key, layout, counts, self.submit, self._deliver)

    def _deliver(self, ciphertexts: list[bytes]) -> None:
        if self.root:
            self.root.on_sum(ciphertexts)
        else:
            self.tree.send_up(m.Share(self.tree.id, ciphertexts))
