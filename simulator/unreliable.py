"""A network on which things can go wrong. storm.py decides what does, and when."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import dataclass, field
from functools import partial

from fedkcore.protocol.outbox import Job
from fedkcore.protocol.parameters import Parameters
from fedkcore.protocol.party import Party
from fedkcore.protocol.suite import Suite
from fedkcore.simulator.network import Host, Network, Wire

_ROUNDING = 1e-6
_SLICES_TO_STORE = 40


@dataclass(eq=False)
class End:
    """One host's end of a connection."""

    outgoing: Wire
    incoming: Wire
    up: bool = False


@dataclass(eq=False)
class Line:
    """The path between two hosts, which carries one connection at a time."""

    hosts: tuple[Host, Host]
    latency: float
    ends: list[End] = field(default_factory=list)
    """The ends of the present connection that have not yet given it up."""
    broken: bool = False
    blocked_until: float = 0.0


@dataclass
class Machine:
    """How one host differs from the ideal."""

    offset: float = 0.0
    rate: float = 1.0
    slowness: float = 0.0
    """Seconds from one small slice of work to the next; 0 for a machine that keeps up."""


class UnreliableNetwork(Network):
    def __init__(
        self,
        parameters: Parameters,
        suite: Suite,
        latency: tuple[float, float],
        seed: int,
        pool: Executor | None,
    ) -> None:
        super().__init__(parameters, suite, latency, seed, pool)
        self.tick = max(latency[1], 0.01)
        """The scale of all faults: the longest ordinary latency."""
        self.struck: Counter[str] = Counter()
        self.lines: list[Line] = []
        self.machines: defaultdict[Host, Machine] = defaultdict(Machine)
        self.jitter = self.heavy_tail = 0.0
        self.after_step: Callable[[Party], None] = lambda _party: None
        self._lines_of: defaultdict[Host, list[Line]] = defaultdict(list)

    # Connections

    def add_link(self, first: Host, second: Host) -> None:
        line = Line((first, second), self.random.uniform(*self.latency))
        self.lines.append(line)
        self._lines_of[first].append(line)
        self._lines_of[second].append(line)
        self._dial(line)

    def _dial(self, line: Line) -> None:
        first, second = self.random.sample(line.hosts, 2)
        if line.ends or first.party is None or second.party is None:
            return
        if self.now < line.blocked_until:
            self.at(line.blocked_until, partial(self._dial, line))
            return
        there, back = Wire(first, second, line.latency), Wire(second, first, line.latency)
        early, late = End(there, back), End(back, there)
        line.ends, line.broken = [early, late], False
        # As in a real handshake, one end is up before the other, which reads nothing until it is.
        there.free = self.now + line.latency
        self.at(there.free, partial(self._come_up, line, late))
        self._come_up(line, early)

    def _come_up(self, line: Line, end: End) -> None:
        if end in line.ends:
            end.up = True
            self.open(end.outgoing)

    def sever(self, line: Line, deaf: Host | None = None) -> bool:
        """Break the connection. With `deaf`, only frames to that host are lost until it is seen."""
        if not line.ends or line.broken:
            return False
        line.broken = True
        for end in line.ends:
            if deaf is None or end.incoming.target is deaf:
                end.incoming.cut = self.now + self.random.random() * line.latency
            noticed = self.now + self.random.expovariate(1 / (2 * self.tick))
            self.at(noticed, partial(self._go_down, line, end))
        return True

    def _go_down(self, line: Line, end: End) -> None:
        if end not in line.ends:
            return
        line.ends.remove(end)
        end.incoming.cut = -math.inf
        if end.up:
            name = end.outgoing.target.name
            self.command(end.outgoing.source, lambda party, now: party.link_down(name, now))
        if not line.ends:
            self.at(self.now + self.random.uniform(0, 3 * self.tick), partial(self._dial, line))

    def crash(self, host: Host) -> None:
        self.halt(host)
        for line in self._lines_of[host]:
            self.sever(line)
            for end in list(line.ends):
                if end.outgoing.source is host:
                    self._go_down(line, end)

    def restart(self, host: Host) -> None:
        self.boot(host)
        for line in self._lines_of[host]:
            self.at(self.now + self.random.uniform(0, 3 * self.tick), partial(self._dial, line))

    @property
    def whole(self) -> bool:
        """Every party that is not absent runs, and none has set a link to another aside."""
        return not self.in_flight and all(
            not line.broken
            and [end.up for end in line.ends] == [True, True]
            and all(
                host.party and other.name not in host.party.set_aside
                for host, other in (line.hosts, line.hosts[::-1])
            )
            for line in self.lines
            if self.absent.isdisjoint(line.hosts)
        )

    # Delays, clocks and processors

    def delay(self, wire: Wire) -> float:
        delay = wire.latency * (1 + self.jitter * self.random.random())
        if self.jitter:
            self.struck["jitter"] += 1
        if self.random.random() < self.heavy_tail:
            self.struck["heavy-tailed delay"] += 1
            delay += self.tick * min(self.random.paretovariate(1.2), 100)
        return delay

    def clock(self, host: Host) -> float:
        machine = self.machines[host]
        return machine.offset + machine.rate * self.now

    def job_seconds(self, host: Host, job: Job) -> float:
        slowness = self.machines[host].slowness
        seconds = super().job_seconds(host, job) * (10 if slowness else 1)
        # A slow disk, so that a round of matching can stand still for longer than a wave takes.
        return seconds + (_SLICES_TO_STORE * slowness if job.tree is None else 0)

    def on_wake(self, host: Host, party: Party) -> None:
        party.advance(self.clock(host), budget=self.random.randint(1, 8))
        self.step(host, party)

    def step(self, host: Host, party: Party) -> None:
        machine, now = self.machines[host], self.clock(host)
        # A slow machine works only when woken, so messages keep arriving while work is queued.
        while (deadline := party.deadline) is not None and deadline <= now and not machine.slowness:
            party.advance(now)
        if deadline is not None:
            due = (deadline - machine.offset) / machine.rate + _ROUNDING
            deadline = max(due, self.now + machine.slowness)
        self.after_step(party)
        self.drain(host, party, deadline)
