"""One run from start to finish: the first search, each batch of changes, and the question."""

import gc
import os
from collections import defaultdict
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain
from random import Random

from fedkcore.graphs import Change, Graph, natural_key
from fedkcore.protocol.errors import CoreLimitError, ProtocolError, QueryError
from fedkcore.protocol.parameters import Parameters
from fedkcore.protocol.questions import Cores, Count, Groups, Noise, Result, Table
from fedkcore.protocol.view import View
from fedkcore.simulator import suites
from fedkcore.simulator.audit.meter import Meter, Witness
from fedkcore.simulator.audit.pairwise import PairwiseWitness
from fedkcore.simulator.audit.sealed import SealedWitness
from fedkcore.simulator.churn import Churn
from fedkcore.simulator.errors import SimulationError
from fedkcore.simulator.federation import Federation, edge
from fedkcore.simulator.network import Host, Network
from fedkcore.simulator.observer import Observer
from fedkcore.simulator.reach import Reach
from fedkcore.simulator.referee import Referee
from fedkcore.simulator.results import Load, Progress, Simulation, Update, WholeGroup
from fedkcore.simulator.roots import Roots
from fedkcore.simulator.storm import KINDS, WEATHER, Storm
from fedkcore.simulator.unreliable import UnreliableNetwork

SUITES = {"gm": suites.pooled, "plain": suites.plain}
WITNESSES: dict[str, Callable[[Federation], Witness]] = {
    "pairwise": PairwiseWitness,
    "sealed": SealedWitness,
}
_EVENTS_PER_REPORT = 200


@dataclass(frozen=True, kw_only=True)
class Scenario:
    graph: Graph
    parameters: Parameters
    question: Table | Count | Cores
    root: str
    """A vertex, whose owner asks."""
    parties: int | None = None
    latency: tuple[float, float] = (0.01, 0.1)
    """In seconds."""
    seed: int = 0
    scheme: str = "gm"
    faults: str | None = None
    updates: list[list[Change]] | None = None
    audit: bool = False
    view: View | None = None
    """For the record: the graph has been narrowed to it."""
    groups: Groups | None = None
    absent: float = 0.0
    """The share of the parties that never start. The root is not among them."""


def run(scenario: Scenario, progress: Callable[[Progress], None] | None = None) -> Simulation:
    pool = ThreadPoolExecutor(os.cpu_count()) if scenario.scheme == "gm" else None
    try:
        with no_collector():
            return Run(scenario, pool, progress).finish()
    finally:
        if pool:
            pool.shutdown(cancel_futures=True)


@contextmanager
def no_collector() -> Iterator[None]:
    """Millions of objects live to the end and few die in cycles, so each sweep would be wasted."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


class Run:
    def __init__(
        self,
        scenario: Scenario,
        pool: Executor | None = None,
        progress: Callable[[Progress], None] | None = None,
    ) -> None:
        self._scenario, parameters = scenario, scenario.parameters
        kind = UnreliableNetwork if scenario.faults else Network
        suite = SUITES[scenario.scheme](parameters)
        self.network = network = kind(parameters, suite, scenario.latency, scenario.seed, pool)
        self._federation = Federation(
            scenario.graph,
            scenario.parties,
            network,
            network.random if scenario.faults else None,
            self._choose_absent,
        )
        present = Reach(frozenset(network.hosts.values()) - network.absent)
        self._referee = Referee(self._federation, parameters, present if network.absent else None)
        self._roots = Roots(network, self._referee, parameters)
        self._observer = Observer(network, self._referee.cores(), progress)
        self._notes = list(scenario.graph.notes)
        self._noise: Noise | None = None
        self._meter: Meter | None = None
        if scenario.audit:
            witness = WITNESSES[parameters.search](self._federation)
            network.taps.append(witness)
            self._meter = Meter(self._federation, parameters, witness)
        self._storm: Storm | None = None
        if isinstance(network, UnreliableNetwork) and scenario.faults:
            network.after_step = self._referee.check_estimates
            self._storm = Storm(
                network, WEATHER[scenario.faults], self._roots, parameters.go_on_after
            )

    def _choose_absent(self, groups: list[list[str]]) -> set[int]:
        scenario = self._scenario
        others = [index for index, group in enumerate(groups) if scenario.root not in group]
        many = min(max(round(scenario.absent * len(groups)), scenario.absent > 0), len(others))
        return set(Random(f"absent {scenario.seed}").sample(others, many))

    def finish(self) -> Simulation:
        try:
            return self._finish()
        except ProtocolError as error:
            raise SimulationError(f"an honest party was cut off: {error}") from error

    def _finish(self) -> Simulation:
        scenario, network = self._scenario, self.network
        if self._federation.unmatched:
            self._referee.expect_removals(set(self._federation.unmatched))
        (self._storm or network).start()
        self._observer.sample()
        updates = None
        if scenario.updates is None:
            answer = self._round(scenario.question)
        else:
            answer = self._round(Cores())
            self._observer.sampling = False
            updates = []
            for number, batch in enumerate(scenario.updates):
                self._observer.stage = ("Updating", number / len(scenario.updates))
                updates.append(self._update(batch))
            self._observer.stage = None
            if not isinstance(scenario.question, Cores):
                answer = self.ask(scenario.question)
        if scenario.groups is None:
            return self._result(answer, updates)
        groups, shown = self._groups(scenario.groups)
        result = self._result(answer, updates)
        audit = result.audit and replace(result.audit, shown=shown)
        return replace(result, groups=groups, groups_core=scenario.groups.core, audit=audit)

    def _groups(self, question: Groups) -> tuple[list[WholeGroup], int]:
        """Put together from what each party found, and how many vertices they were shown."""
        self._observer.stage, noise = ("Grouping", 0.0), self._noise
        self._roots.grouped.clear()
        self.ask(question)
        self._noise, parts = noise, defaultdict(list)
        for event in self._roots.grouped.values():
            for name, group in event.groups().items():
                parts[name].append(group.vertices)
        groups = [
            WholeGroup(name, sum(map(len, each)), len(each), sorted(chain(*each), key=natural_key))
            for name, each in parts.items()
        ]
        self._referee.check_groups([group.vertices for group in groups], question.core)
        shown = sum(sum(event.shown.values()) for event in self._roots.grouped.values())
        return sorted(groups, key=lambda one: (-one.size, natural_key(one.vertices[0]))), shown

    def _update(self, batch: list[Change]) -> Update:
        network = self.network
        before = network.work_done()
        messages, began = network.traffic.total.messages, network.now
        self._referee.begin_batch()
        self._round(Cores(), batch)
        now = network.work_done()
        return Update(
            changes=len(batch),
            probes=now.probes - before.probes,
            comparisons=now.comparisons - before.comparisons,
            messages=network.traffic.total.messages - messages,
            virtual_seconds=self._roots.answered_at - began,
        )

    def _round(self, question: Table | Count | Cores, batch: list[Change] | None = None) -> Result:
        """Make the changes, amid a storm if there are faults, and then ask."""
        if self._storm is None:
            list(self._federation.operations(batch or [], self._notes.append))
            self._federation.sync()
            self._referee.acknowledge()
        else:
            self._weather(self._storm, question, batch or [])
        answer = self.ask(question)
        self._referee.end_batch()
        return answer

    def _weather(self, storm: Storm, question: Table | Count | Cores, batch: list[Change]) -> None:
        network, federation = self.network, self._federation
        removed = {edge(change.a, change.b) for change in batch if not change.add}
        churn = None
        if storm.restless:
            churn = Churn(federation, self._scenario.parameters.labels, network.random)
            removed.update(churn.pairs)
        syncing = network.random.sample(list(federation.labels), network.random.randint(0, 1))
        removed.update(pair for vertex in syncing for pair in federation.edges if vertex in pair)
        self._referee.expect_removals(removed.union(federation.unmatched))
        federation.unmatched.clear()
        length = storm.blow(federation.owner[self._scenario.root], question)
        for vertex in syncing:
            storm.sync_within(length, partial(federation.export_anew, vertex, network.random))
        # Operators pause between their steps, so queries and faults fall in the middle.
        for host in federation.operations(batch, self._notes.append):
            storm.after_change(host)
            self._pause(host, length / (2 * len(batch) + 1))
        if churn:
            self._keep_changing(storm, churn)
        while network.now < storm.heals_at:
            self._wait(storm.heals_at)
        storm.heal()
        self._run_until(lambda: not self._roots.open)
        storm.calm()
        if isinstance(network, UnreliableNetwork) and self._scenario.parameters.go_on_after:
            limit = network.now + self._patience()
            while not network.whole:
                if network.now > limit:
                    raise SimulationError("a link that was set aside does not return")
                self._wait(network.now + network.tick)

    def _keep_changing(self, storm: Storm, churn: Churn) -> None:
        """Every query must end while the changes go on."""
        network, pace = self.network, storm.pace()
        limit = max(storm.heals_at, network.now) + self._patience()
        while network.now < storm.heals_at or self._roots.open:
            if network.now > limit:
                raise SimulationError("a query starves under steady changes")
            for host in churn.step():
                storm.after_steady_change()
                self._pause(host, pace)
        for host in churn.undo():
            self._pause(host, 0)

    def _pause(self, host: Host, longest: float) -> None:
        """The next operator acts only after this one has been told that its change is done."""
        self._federation.sync()
        self._run_until(lambda: host.party is None or not host.party.holding)
        self._referee.acknowledge()
        self._wait(self.network.now + self.network.random.uniform(0, longest))

    def ask(self, question: Table | Count | Cores | Groups) -> Result:
        roots = self._roots
        root = self._federation.owner[self._scenario.root]
        asked = roots.ask(root, question, allow_absent=bool(self.network.absent))
        self._run_until(lambda: not roots.open)
        # The protocol has ended the run. What remains is its news on the way to the leaves.
        self._run_until(lambda: not self.network.in_flight)
        if asked is None or asked.outcome is None:
            raise SimulationError("the root is not running")
        if isinstance(asked.outcome, QueryError):
            raise asked.outcome
        if roots.settled != self._referee.cores():
            raise SimulationError("the core numbers differ from a central computation")
        if self._meter:
            self._meter.read(roots.settled)
        self._noise = asked.noise
        return asked.outcome

    def _wait(self, until: float) -> None:
        self.network.at(until, lambda: None)
        while self.network.run(until, _EVENTS_PER_REPORT):
            self._observer.report(self._roots.tallying)

    def _patience(self) -> float:
        """Far beyond any honest run: hundreds of waves over the longest possible path."""
        hop = 400 * self.network.latency[1] + 10 * (self._scenario.parameters.go_on_after or 0)
        return 600 + (len(self._federation.labels) + 10) * hop

    def _run_until(self, done: Callable[[], bool]) -> None:
        network = self.network
        limit = network.now + self._patience()
        while not done():
            if not network.run(limit, _EVENTS_PER_REPORT, done):
                raise SimulationError("the run hangs")
            self._observer.report(self._roots.tallying)

    def _result(self, answer: Result, updates: list[Update] | None) -> Simulation:
        network, federation, cores = self.network, self._federation, self._roots.settled
        max_core = self._scenario.parameters.max_core
        if max(cores.values()) > max_core:
            raise CoreLimitError(max_core)
        probes, comparisons, rounds = network.work_done()
        labels, _, edges = self._referee.truth
        hosts = {name: host for name, host in network.hosts.items() if host not in network.absent}
        struck = network.struck if isinstance(network, UnreliableNetwork) else None
        return Simulation(
            question=self._scenario.question,
            scheme=self._scenario.scheme,
            key_bits=self._scenario.parameters.key_bits,
            seed=self._scenario.seed,
            latency=self._scenario.latency,
            distribution=answer if isinstance(answer, list) else None,
            count=answer if isinstance(answer, int) else None,
            vertices=len(labels),
            edges=len(edges),
            parties=len(hosts),
            relay_links=federation.relay_links,
            max_core=max(cores.values()),
            cores={vertex: cores[vertex] for vertex in labels},
            labels=labels,
            edge_list=list(edges),
            verified=cores == self._referee.cores(),
            search=self._scenario.parameters.search,
            noise=self._noise,
            rounds=rounds or None,
            probes=probes,
            comparisons=comparisons,
            messages=network.traffic.total.messages,
            bytes=network.traffic.total.bytes,
            virtual_seconds=self._roots.answered_at,
            phases=network.traffic.by_phase(),
            convergence=self._observer.samples,
            load={
                name: Load(len(h.holdings.labels), len(h.holdings.links), h.messages, h.bytes)
                for name, h in hosts.items()
            },
            owners={vertex: federation.owner[vertex].name for vertex in labels},
            tree=self._roots.parents,
            updates=updates,
            faults=None if struck is None else {kind: struck[kind] for kind in KINDS},
            audit=self._meter.result() if self._meter else None,
            notes=self._notes,
            view=self._scenario.view,
            absent=[name for name in network.hosts if name not in hosts]
            if self._scenario.absent
            else None,
        )
