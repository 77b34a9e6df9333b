"""Which faults strike, and when. The seed chooses all of it, and each storm ends in a heal."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from fedkcore.protocol.questions import Question
from fedkcore.simulator.network import Host
from fedkcore.simulator.roots import Roots
from fedkcore.simulator.unreliable import Line, Machine, UnreliableNetwork

KINDS = (
    "jitter", "heavy-tailed delay", "stall", "broken link", "one-way partition",
    "two-way partition", "crash", "root crash", "late start", "slow CPU", "drifting clock",
    "extra root", "steady change", "sync", "withdrawal", "coming and going",
)  # fmt: skip


@dataclass(frozen=True)
class Weather:
    jitter: float
    """The most by which a frame's latency grows, as a multiple of it."""
    heavy_tail: float
    """The share of frames with a Pareto delay on top."""
    odd_machines: float
    """The share of hosts that are late, are slow, drift, or crash after a change, each."""
    blows: int
    """The most stalls, breaks, partitions and crashes in a storm, each."""
    roots: int
    """The most queries from other roots in a storm."""
    restless: bool = False
    """Operators relabel and toggle edges until the storm's last query has its answer."""


WEATHER = {
    "mild": Weather(0.5, 0.002, 0.05, 1, 2),
    "harsh": Weather(2.0, 0.01, 0.15, 4, 6),
    "restless": Weather(2.0, 0.01, 0.15, 4, 6, restless=True),
}


class Storm:
    def __init__(
        self, network: UnreliableNetwork, weather: Weather, roots: Roots, go_on_after: float | None
    ) -> None:
        self._network, self._weather, self._roots = network, weather, roots
        self._random, self._tick = network.random, network.tick
        self._go_on_after = go_on_after
        self._unsteady: set[object] = set()
        self.heals_at = 0.0
        self.restless = weather.restless

    def start(self) -> None:
        """Give the machines their quirks and start them, some late."""
        network, random, share = self._network, self._random, self._weather.odd_machines
        hosts = list(network.hosts.values())
        for host in hosts:
            machine = network.machines[host] = Machine(offset=random.uniform(0, 1e4))
            if random.random() < share:
                machine.rate = 2 ** random.uniform(-2, 2)
                network.struck["drifting clock"] += 1
            if random.random() < share:
                machine.slowness = random.uniform(0.05, 2) * self._tick
                network.struck["slow CPU"] += 1
        late = [host for host in hosts if random.random() < share]
        network.start(except_for=set(late))
        for host in late:
            network.struck["late start"] += 1
            self._later(30, partial(network.restart, host))

    def blow(self, root: Host, question: Question) -> float:
        """Ask the question, schedule one storm, and return its length."""
        network, weather, random = self._network, self._weather, self._random
        network.jitter, network.heavy_tail = weather.jitter, weather.heavy_tail
        # Short storms pile faults on each other; long ones leave gaps in which answers are given.
        length = self._tick * 2 ** random.uniform(5, 10)
        self._ask(root, question)
        self.heals_at = max(self.heals_at, network.now + length)
        for fault in (self._stall, self._break, self._partition, self._crash):
            for _ in range(random.randint(0, weather.blows)):
                network.at(network.now + random.uniform(0, length), fault)
        if random.random() < 0.3:
            network.at(network.now + random.uniform(0, length), self._withdraw)
        moment = 0.0
        for _ in range(random.randint(1, weather.roots)):
            if random.random() < 0.5:
                moment = random.uniform(0, length)
            network.at(network.now + moment, self._extra_root)
        if self._go_on_after is not None:
            victims: list[Host | Line] = [*network.hosts.values(), *network.lines]
            victims.remove(root)
            for victim in random.sample(victims, min(random.randint(0, 3), len(victims))):
                self._unsteady.add(token := object())
                strike = partial(self._come_and_go, victim, token, self._go_on_after)
                network.at(network.now + random.uniform(0, length), strike)
        return length

    def sync_within(self, length: float, sync: Callable[[], object]) -> None:
        def strike() -> None:
            self._network.struck["sync"] += 1
            sync()

        for _ in range(self._random.randint(1, self._weather.blows)):
            self._later(length / self._tick, strike)

    def after_change(self, host: Host) -> None:
        """A crash does most harm when a change is stored and not yet taken in."""
        if self._random.random() < self._weather.odd_machines:
            self._later(10, partial(self._kill, host))

    def pace(self) -> float:
        """The longest pause between two steps of a steady stream of changes."""
        return self._tick * 2 ** self._random.uniform(1, 5)

    def after_steady_change(self) -> None:
        self._network.struck["steady change"] += 1
        if self._network.now >= self.heals_at:
            self.heal()

    def heal(self) -> None:
        self._network.jitter = self._network.heavy_tail = 0.0

    def calm(self) -> None:
        """Nothing comes and goes any more."""
        self._unsteady.clear()

    def _ask(self, host: Host, question: Question) -> object:
        allow_absent = self._go_on_after is not None and self._random.random() < 0.8
        return self._roots.ask(host, question, allow_absent)

    def _come_and_go(self, victim: Host | Line, token: object, patience: float) -> None:
        """Until the storm's last query has its answer. Most absences are too short to count."""
        network, random = self._network, self._random
        if token not in self._unsteady:
            return
        back = network.now + patience * 2 ** random.uniform(-4, 1.5)
        if isinstance(victim, Line):
            victim.blocked_until = max(victim.blocked_until, back)
            network.sever(victim)
        elif victim.party is not None:
            network.crash(victim)
            self._roots.forget(victim)
            network.at(back, partial(network.restart, victim))
        network.struck["coming and going"] += 1
        again = back + self._tick * 2 ** random.uniform(2, 7)
        network.at(again, partial(self._come_and_go, victim, token, patience))

    def _later(self, ticks: float, action: Callable[[], object] | None = None) -> float:
        """A moment within so many ticks, by which the storm is not yet over."""
        moment = self._network.now + self._random.uniform(0, ticks) * self._tick
        self.heals_at = max(self.heals_at, moment)
        if action:
            self._network.at(moment, action)
        return moment

    def _extra_root(self) -> None:
        host = self._random.choice(list(self._network.hosts.values()))
        if self._ask(host, self._roots.any_question()):
            self._network.struck["extra root"] += 1

    def _withdraw(self) -> None:
        host, view = (
            self._random.choice(list(self._network.hosts.values())),
            self._roots.some_view(),
        )

        def change_mind() -> None:
            host.consent.change_mind(view, self._network.now)
            self._roots.propose(host, view)

        change_mind()
        self._later(200, change_mind)
        self._network.struck["withdrawal"] += 1

    def _stall(self) -> None:
        ends = [end for line in self._network.lines for end in line.ends]
        if ends:
            wire = self._random.choice(ends).outgoing
            wire.free = max(wire.free, self._later(60))
            self._network.struck["stall"] += 1

    def _break(self) -> None:
        if self._network.lines:
            line = self._random.choice(self._network.lines)
            self._network.struck["broken link"] += self._network.sever(line)

    def _partition(self) -> None:
        network, random = self._network, self._random
        share, one_way, until = random.random(), random.random() < 0.5, self._later(40)
        deaf = {host for host in network.hosts.values() if random.random() < share}
        across = [line for line in network.lines if len(deaf.intersection(line.hosts)) == 1]
        for line in across:
            line.blocked_until = max(line.blocked_until, until)
            network.sever(line, *(deaf.intersection(line.hosts) if one_way else ()))
        network.struck["one-way partition" if one_way else "two-way partition"] += bool(across)

    def _crash(self) -> None:
        network, random = self._network, self._random
        roots = [host for host, _ in self._roots.open]
        at_root = roots and random.random() < 0.4
        self._kill(random.choice(roots if at_root else list(network.hosts.values())))

    def _kill(self, host: Host) -> None:
        network = self._network
        if host.party is not None:
            is_root = any(root is host for root, _ in self._roots.open)
            network.struck["root crash" if is_root else "crash"] += 1
            network.crash(host)
            self._roots.forget(host)
            self._later(20, partial(network.restart, host))
