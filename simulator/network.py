"""A discrete-event network that drives real parties. Every frame is encoded and decoded.

Links are FIFO and each has one seeded latency. Comparisons take no virtual time; a job
takes a fixed time for its size, so the machine's speed never changes the course of a run.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Container
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial
from operator import attrgetter
from random import Random
from typing import NamedTuple, Protocol

from fedkcore.protocol.data.edition import Edition
from fedkcore.protocol.data.numbering import numbered
from fedkcore.protocol.matching.found import Shelf
from fedkcore.protocol.outbox import Event, Job
from fedkcore.protocol.parameters import Holdings, Parameters
from fedkcore.protocol.party import Party
from fedkcore.protocol.suite import Suite
from fedkcore.protocol.wire.codec import decode_frame, encode_frames
from fedkcore.protocol.wire.messages import Message
from fedkcore.simulator.agenda import Agenda
from fedkcore.simulator.traffic import Traffic
from fedkcore.simulator.views import Consent, invented_records

ENCRYPTION_SECONDS = 0.012


class Work(NamedTuple):
    probes: int
    comparisons: int
    rounds: int


class Host:
    """A machine, with its export and its disk. Its party is None while it is down."""

    __slots__ = (
        "bytes", "consent", "earlier_work", "edition", "holdings", "messages", "name", "party",
        "shelf", "timer", "wires",
    )  # fmt: skip

    def __init__(self, name: str, holdings: Holdings) -> None:
        self.name = name
        self.holdings = holdings
        self.edition, self.shelf, self.consent = _stored(holdings, None), Shelf(), Consent()
        self.party: Party | None = None
        self.wires: dict[str, Wire] = {}
        self.timer = math.inf
        self.messages = self.bytes = 0
        self.earlier_work = Work(0, 0, 0)
        """Before its last crash."""

    def work(self) -> Work:
        if self.party is None:
            return self.earlier_work
        now, (probes, comparisons, rounds) = self.party.search.figures(), self.earlier_work
        return Work(probes + now.probes, comparisons + now.comparisons, rounds + now.rounds)


class Wire:
    """One direction of one connection."""

    __slots__ = ("cut", "free", "latency", "source", "target")

    def __init__(self, source: Host, target: Host, latency: float) -> None:
        self.source, self.target, self.latency = source, target, latency
        self.free = 0.0
        """No frame arrives before this, which keeps them in order."""
        self.cut = math.inf
        """Frames that would arrive after this are lost."""


class Tap(Protocol):
    """Sees each message as it leaves, and again just before it is handed over."""

    def sent(self, wire: Wire, messages: list[Message]) -> None: ...
    def received(self, wire: Wire, messages: list[Message]) -> None: ...


class Network:
    def __init__(
        self,
        parameters: Parameters,
        suite: Suite,
        latency: tuple[float, float],
        seed: int,
        pool: Executor | None,
    ) -> None:
        """`latency` is in seconds. Without a `pool`, jobs run in this thread."""
        self.now = 0.0
        self.hosts: dict[str, Host] = {}
        self.absent: set[Host] = set()
        """They never start."""
        self.traffic = Traffic()
        self.in_flight = 0
        self.taps: list[Tap] = []
        self.on_event: Callable[[Host, Event], None] = lambda _host, _event: None
        self.latency = latency
        self.random = Random(f"network {seed}")
        self._nonce = Random(f"nonces {seed}").randbytes
        self._parameters, self._suite, self._pool = parameters, suite, pool
        self._agenda = Agenda()

    # Hosts and links

    def add_host(self, name: str, holdings: Holdings) -> Host:
        host = self.hosts[name] = Host(name, holdings)
        return host

    def start(self, except_for: Container[Host] = ()) -> None:
        for host in self.hosts.values():
            if host not in except_for:
                self.boot(host)
        done = set()
        for host in self.hosts.values():
            done.add(host.name)
            for name in host.holdings.links:
                if name not in done:
                    self.add_link(host, self.hosts[name])

    def boot(self, host: Host) -> None:
        if host in self.absent:
            return
        host.party = Party(
            self._parameters,
            host.edition,
            shelf=host.shelf,
            policy=host.consent,
            now=self.clock(host),
            suite=self._suite,
            nonce=self._nonce,
        )
        if host.consent.known:
            host.party.know_views(
                sorted(host.consent.known, key=attrgetter("name")), self.clock(host)
            )
        if self._parameters.go_on_after is not None:
            self.step(host, host.party)

    def sync(self, host: Host) -> None:
        host.edition = _stored(host.holdings, host.edition)
        self.command(host, lambda party, now: party.update(host.edition, now))

    def halt(self, host: Host) -> None:
        host.earlier_work = host.work()
        host.party, host.timer = None, math.inf

    def add_link(self, first: Host, second: Host) -> None:
        if first.party is None or second.party is None:
            return
        latency = self.random.uniform(*self.latency)
        self.open(Wire(first, second, latency))
        self.open(Wire(second, first, latency))

    def open(self, wire: Wire) -> None:
        """The source's end of a connection comes up."""
        wire.source.wires[wire.target.name] = wire
        self.command(wire.source, lambda party, now: party.link_up(wire.target.name, now))

    def command(self, host: Host, action: Callable[[Party, float], object]) -> None:
        """Call the host's party, if it is running, and let it act."""
        if host.party is not None:
            action(host.party, self.clock(host))
            self.step(host, host.party)

    def work_done(self) -> Work:
        probes, comparisons, rounds = zip(
            *(host.work() for host in self.hosts.values()), strict=True
        )
        return Work(sum(probes), sum(comparisons), max(rounds))

    # Time

    def clock(self, host: Host) -> float:
        return self.now

    def at(self, time: float, action: Callable[[], object]) -> None:
        self._agenda.add((time, _call, action, None))

    def run(self, until: float, events: int, done: Callable[[], bool] = lambda: False) -> bool:
        """Handle up to `events` events that are due by `until`. False if there were none."""
        take = self._agenda.take
        for handled in range(events):
            entry = take(until)
            if entry is None:
                return handled > 0
            self.now, handle, first, second = entry
            handle(first, second)
            if done():
                break
        return True

    # Driving a party

    def step(self, host: Host, party: Party) -> None:
        now = self.now
        while (deadline := party.deadline) is not None and deadline <= now:
            party.advance(now)
        self.drain(host, party, deadline)

    def drain(self, host: Host, party: Party, wake: float | None) -> None:
        if wake is not None and wake < host.timer:
            host.timer = wake
            self._agenda.add((wake, self._on_timer, host, wake))
        outbox = party.outbox
        if outbox.messages:
            self._send(host, outbox.messages)
            outbox.messages.clear()
        if outbox.jobs:
            for job in outbox.jobs:
                self._submit(host, party, job)
            outbox.jobs.clear()
        while outbox.events:
            self.on_event(host, outbox.events.pop(0))

    def delay(self, wire: Wire) -> float:
        return wire.latency

    def job_seconds(self, host: Host, job: Job) -> float:
        return job.operations * ENCRYPTION_SECONDS

    def on_wake(self, host: Host, party: Party) -> None:
        self.step(host, party)

    def _on_timer(self, host: Host, wake: float) -> None:
        if host.timer == wake and host.party is not None:
            host.timer = math.inf
            self.on_wake(host, host.party)

    def _send(self, host: Host, outgoing: dict[str, list[Message]]) -> None:
        before: list[Message] = []
        for name, messages in outgoing.items():
            wire = host.wires[name]
            for tap in self.taps:
                tap.sent(wire, messages)
            # A probe or a wave is one message for many links, and goes through the codec once.
            if len(messages) != 1 or len(before) != 1 or messages[0] is not before[0]:
                before, size, frames = messages, 0, []
                for frame in encode_frames(messages):
                    size += len(frame)
                    frames.append(decode_frame(frame))
            for decoded in frames:
                arrival = self.now + self.delay(wire)
                if arrival > wire.free:
                    wire.free = arrival
                self.in_flight += 1
                self._agenda.add((wire.free, self._deliver, wire, decoded))
            self.traffic.record(messages, size)
            host.messages += len(messages)
            host.bytes += size

    def _deliver(self, wire: Wire, messages: list[Message]) -> None:
        self.in_flight -= 1
        host = wire.target
        party = host.party
        if party is not None and self.now <= wire.cut:
            for tap in self.taps:
                tap.received(wire, messages)
            party.receive(wire.source.name, messages, self.clock(host))
            self.step(host, party)

    def _submit(self, host: Host, party: Party, job: Job) -> None:
        future = self._pool.submit(job.run) if self._pool and job.parallel else None

        def finish() -> None:
            if host.party is party and not job.cancelled:
                party.job_done(job, future.result() if future else job.run(), self.clock(host))
                self.step(host, party)
            elif future:
                future.cancel()

        self.at(self.now + self.job_seconds(host, job), finish)


def _stored(holdings: Holdings, before: Edition | None) -> Edition:
    edition = numbered(holdings, before)
    return replace(edition, columns=("amount",), records=partial(invented_records, edition))


def _call(action: Callable[[], object], _nothing: None) -> None:
    action()
