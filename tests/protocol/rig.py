"""A small federation on the simulator's network, with every message on record."""

from collections import defaultdict
from contextlib import contextmanager
from dataclasses import replace

import networkx as nx

from fedkcore.graphs import ReadOptions, load_graph
from fedkcore.protocol.outbox import Answered, Breach, Failed, Settled
from fedkcore.protocol.parameters import Parameters
from fedkcore.protocol.policy import Policy, Refusal
from fedkcore.protocol.questions import Conditions
from fedkcore.protocol.wire.messages import Rule
from fedkcore.simulator import suites
from fedkcore.simulator.federation import Federation
from fedkcore.simulator.network import Network


def true_cores(graph):
    return {str(vertex): core for vertex, core in nx.core_number(graph).items()}


class Waits(Policy):
    """A policy that gives each query in turn a time to wait."""

    def __init__(self, *waits):
        self._waits = iter(waits)

    def take_part(self, asked):
        wait = asked.first and next(self._waits)
        return Refusal(Rule.QUERIES_PER_HOUR, wait) if wait else None


class Rig:
    def __init__(self, graph, *, parties=None, suite=suites.plain, seed=0, labels=None, **settings):
        loaded = load_graph(graph, ReadOptions(labels=labels))
        self.parameters = Parameters("test", loaded.label_list, **settings)
        self.network = Network(self.parameters, suite(self.parameters), (0.01, 0.1), seed, None)
        self.federation = Federation(loaded, parties, self.network)
        self.log = []
        self.outcomes = {}
        self.last_answer = None
        self.settled = defaultdict(list)
        self.network.taps.append(self)
        self.network.on_event = self._on_event
        self.network.start()

    def sent(self, wire, messages):
        self.log += [(wire.source.name, wire.target.name, message) for message in messages]

    def received(self, wire, messages):
        pass

    def _on_event(self, host, event):
        if isinstance(event, Breach):
            raise event.error
        if isinstance(event, Settled):
            self.settled[host.name].append(event.cores)
        elif isinstance(event, Answered | Failed):
            outcome = event.result if isinstance(event, Answered) else event.error
            self.outcomes[host.name, event.query], self.last_answer = outcome, event

    def party(self, name):
        return self.network.hosts[name].party

    def do(self, name, method, *arguments):
        """Call a party's method, with the time as its last argument."""
        result = getattr(self.party(name), method)(*arguments, self.network.now)
        self.network.step(self.network.hosts[name], self.party(name))
        return result

    def disconnect(self, first, second):
        """What is in flight between the two is lost."""
        for name, other in ((first, second), (second, first)):
            self.network.hosts[name].wires[other].cut = 0
            self.do(name, "link_down", other)

    def connect(self, first, second):
        self.network.add_link(self.network.hosts[first], self.network.hosts[second])

    def reconnect(self, first, second):
        self.disconnect(first, second)
        self.connect(first, second)

    def wait(self, seconds):
        """Unlike `run`, this moves the clock on when nothing happens."""
        self.network.at(self.network.now + seconds, lambda: None)
        self.run(seconds)

    def run(self, seconds=300, done=lambda: False):
        self.network.run(self.network.now + seconds, 10**7, done)

    def begin(self, name, question, **conditions):
        """Returns the query's key in `outcomes`."""
        query = self.party(name).ask(question, self.network.now, Conditions(**conditions))
        self.network.step(self.network.hosts[name], self.party(name))
        return name, query

    def ask(self, name, question, **conditions):
        key = self.begin(name, question, **conditions)
        self.run()
        return self.outcomes.get(key)

    # What an operator does

    @contextmanager
    def editing(self, name):
        """The party's holdings, which it takes in as one edition."""
        host = self.network.hosts[name]
        yield host.holdings
        self.network.sync(host)

    def set_label(self, name, vertex, label):
        """The vertex may be new."""
        with self.editing(name) as held:
            held.labels[vertex] = label

    def add_edge(self, name, mine, other, link=None):
        with self.editing(name) as held:
            (held.offered.setdefault(link, []) if link else held.inner_edges).append((mine, other))

    def remove_edge(self, name, mine, other, link=None):
        with self.editing(name) as held:
            pairs = held.offered[link] if link else held.inner_edges
            pairs.remove((mine, other) if link or (mine, other) in pairs else (other, mine))

    def add_link(self, first, second):
        for name, other in ((first, second), (second, first)):
            with self.editing(name) as held:
                held.links[other] = []
        self.connect(first, second)

    def publish(self, name, labels):
        host = self.network.hosts[name]
        host.holdings = replace(host.holdings, published=host.holdings.published.union(labels))
        self.network.sync(host)

    def of_kind(self, kind):
        return [entry for entry in self.log if isinstance(entry[2], kind)]
