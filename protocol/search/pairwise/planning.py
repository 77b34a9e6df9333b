"""Leading and following plans on a party's trees. plan.py has what a plan works out."""

from fedkcore.crypto.sealed.threshold import Scale
from fedkcore.protocol.errors import OutOfStepError, ProtocolError
from fedkcore.protocol.graph.agreement import Agreement
from fedkcore.protocol.graph.link import Link
from fedkcore.protocol.search.generation import Generations
from fedkcore.protocol.search.interface import Place
from fedkcore.protocol.search.pairwise.exchange import Exchange
from fedkcore.protocol.search.pairwise.plan import MAX_PLANS, Plan, verdict_on
from fedkcore.protocol.wire import messages as m


class Plans:
    """All of one party's."""

    def __init__(self, exchange: Exchange, agreement: Agreement, generations: Generations) -> None:
        self.exchange, self.agreement, self.generations = exchange, agreement, generations
        self.parts: dict[bytes, Planning] = {}
        self.open: dict[bytes, Plan] = {}
        """By tree. There is at most one."""

    def join(self, place: Place) -> "Planning":
        part = self.parts[place.tree.id] = Planning(self, place)
        return part

    @property
    def has_work(self) -> bool:
        return bool(self.open) and any(plan.has_work for plan in self.open.values())

    def work(self, budget: int) -> bool:
        busy = False
        for tree, plan in list(self.open.items()):
            if plan.has_work and self.parts[tree].place.snapshot_holds:
                plan.work(budget)
                busy = True
            elif plan.has_work:
                self.parts[tree].place.give_up()
        return busy

    def start(self, place: Place) -> Plan | None:
        """The tree's plan, begun by whichever message of it reaches us first."""
        if not place.claim():
            return None
        tree = place.tree.id
        if tree not in self.open:
            self.open[tree] = Plan(tree, self.exchange, list(self.agreement.pending()))
        return self.open[tree]

    def carry_out(self, generation: m.Generation) -> bool:
        """Enter a generation by its plan, if we have that and the search is as it found it."""
        tree = generation.plan
        if tree is None or tree not in self.open or not self.parts[tree].place.snapshot_holds:
            return False
        plan = self.open.pop(tree)
        new = self.generations.enter(generation, plan.edges)
        self.exchange.lift(list(plan.own), list(plan.far), new)
        return True


class Planning:
    """The pairwise search's part in one tree."""

    def __init__(self, plans: Plans, place: Place) -> None:
        self.place = place
        self._plans, self._tree = plans, place.tree
        self._led = 0

    @property
    def under_way(self) -> bool:
        return self._tree.id in self._plans.open

    @property
    def at_rest(self) -> bool:
        # Another tree's plan is about to change the graph, so we wait for it as well.
        return self._plans.exchange.at_rest and not any(
            tree != self._tree.id or plan.has_work for tree, plan in self._plans.open.items()
        )

    def verdict(self) -> m.Verdict:
        return verdict_on(self._plans.agreement)

    def lead(self, verdict: m.Verdict, has_turn: bool) -> bool:
        plans, generations = self._plans, self._plans.generations
        if plans.carry_out(m.Generation(generations.current.number + 1, self._tree.id)):
            return True
        if verdict is m.Verdict.QUIET:
            return False
        if has_turn and not plans.open:
            self._led += 1
            if verdict is m.Verdict.MANY_NEW_EDGES or self._led > MAX_PLANS:
                generations.start_from_scratch()
            else:
                self._start(m.StartPlan(self._tree.id))
        return True

    def on_stage(self, scale: Scale, report: object) -> None:
        raise OutOfStepError

    def receive(self, link: Link, message: m.SearchMessage) -> None:
        if isinstance(message, m.StartPlan):
            self._tree.expect_parent(link, message)
            self._start(message)
        elif not isinstance(message, m.PlanMessage):
            raise ProtocolError(f"sent {type(message).__name__} in a pairwise search")
        elif plan := self._plans.start(self.place):
            plan.on_message(link, message)

    def leave(self) -> None:
        del self._plans.parts[self._tree.id]
        self._plans.open.pop(self._tree.id, None)

    def _start(self, order: m.StartPlan) -> None:
        self._tree.send_down(order)
        self._plans.start(self.place)
