"""A view's party inside ours: we are its shell, and our links are its wires."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from typing import Any, Protocol

from fedkcore.protocol.context import Context
from fedkcore.protocol.graph.link import Link
from fedkcore.protocol.matching.listing import Listing
from fedkcore.protocol.outbox import Answered, Breach, Concluded, Failed, Grouped, Job, Outbox
from fedkcore.protocol.policy import Asked, Policy, Refusal
from fedkcore.protocol.questions import Conditions, Question
from fedkcore.protocol.view import View
from fedkcore.protocol.wire.messages import Close, InView, Message


class Inner(Protocol):
    """A `Party`."""

    outbox: Outbox

    @property
    def deadline(self) -> float | None: ...

    def link_up(self, name: str, now: float) -> None: ...
    def link_down(self, name: str, now: float) -> None: ...
    def receive(self, name: str, messages: list[Message], now: float) -> None: ...
    def advance(self, now: float, budget: int) -> None: ...
    def job_done(self, job: Job, result: object, now: float) -> None: ...
    def ask(self, question: Question, now: float, conditions: Conditions) -> int: ...
    def cancel(self, query: int, now: float) -> None: ...
    def waiting_on(self, query: int) -> list[str]: ...
    def query_phase(self, query: int) -> str: ...


class PolicyFor(Policy):
    """One budget, one hourly limit and one log serve all views."""

    def __init__(self, policy: Policy, view: View) -> None:
        self._policy, self._view = policy, view

    def take_part(self, asked: Asked) -> Refusal | None:
        return self._policy.take_part(asked._replace(view=self._view.name))

    def unsaved(self) -> Callable[[], bool] | None:
        return self._policy.unsaved()

    def may_search(self, links: Iterable[str], tree: bytes, view: str | None = None) -> bool:
        return self._policy.may_search(links, tree, self._view.name)

    def note_shown(self, core: int, shown: dict[str, int], view: str | None = None) -> None:
        self._policy.note_shown(core, shown, self._view.name)


class Frozen:
    def __init__(
        self,
        context: Context,
        links: list[Link],
        view: View,
        epoch: bytes,
        basis: Listing,
        party: Inner,
    ) -> None:
        """`epoch` names it at every party. It holds while `basis` is our party's listing."""
        self.view, self.epoch, self.basis, self.party = view, epoch, basis, party
        self._clock, self._outbox = context.clock, context.outbox
        self._links = {link.name: link for link in links}
        self._connected = self._dropped = False
        self._askers: dict[int, Callable[[Answered | Failed], None]] = {}

    def connect(self) -> None:
        """Once every party has it: as the tree settles, or when a neighbour has heard so first."""
        if not self._connected:
            self._connected = True
            for name in self._links:
                self.party.link_up(name, self._clock.now)
            self._drain()

    def drop(self) -> None:
        """Its trees close, at the neighbours too."""
        queues = self.party.outbox.messages
        for name in self._links:
            self.party.link_down(name, self._clock.now)
            # It takes that neighbour to have noticed, but the real link is still up.
            told = next(filter(None, queues.values()), [])
            queues[name] = [message for message in told if isinstance(message, Close)]
            self._drain()
        self._dropped = True

    def receive(self, link: Link, message: Message) -> None:
        self.connect()
        self.party.receive(link.name, [message], self._clock.now)
        self._drain()

    def advance(self, budget: int) -> None:
        self.party.advance(self._clock.now, budget)
        self._drain()

    def ask(
        self, question: Question, conditions: Conditions, then: Callable[[Answered | Failed], None]
    ) -> int:
        query = self.party.ask(question, self._clock.now, conditions)
        self._askers[query] = then
        return query

    def cancel(self, query: int) -> None:
        if self._askers.pop(query, None):
            self.party.cancel(query, self._clock.now)
            self._drain()

    def _drain(self) -> None:
        inner, outer = self.party.outbox, self._outbox
        for name, messages in inner.messages.items():
            for message in messages:
                self._links[name].send(InView(self.epoch, message))
        inner.messages.clear()
        while inner.jobs:
            job = inner.jobs.pop(0)
            run, then = partial(_unless_cancelled, job), partial(self._on_done, job)
            outer.jobs.append(Job(run, then, None, job.operations, job.parallel))
        while inner.events:
            match event := inner.events.pop(0):
                case Answered() | Failed() if event.query in self._askers:
                    self._askers.pop(event.query)(event)
                case Concluded():
                    outer.events.append(replace(event, view=self.view))
                case Grouped() | Breach():
                    outer.events.append(event)

    def _on_done(self, job: Job, result: object) -> None:
        if not self._dropped:
            self.party.job_done(job, result, self._clock.now)
            self._drain()


def _unless_cancelled(job: Job) -> Any:
    return None if job.cancelled else job.run()
