"""A rig whose parties have records, match their edges for real, and have a say."""

from collections import defaultdict
from dataclasses import replace
from random import Random

import networkx as nx
import numpy as np

from fedkcore.crypto.sealed import both
from fedkcore.protocol.data.records import RECORD, Records
from fedkcore.protocol.outbox import Proposed
from fedkcore.protocol.parameters import UNLABELLED, Holdings, Parameters
from fedkcore.protocol.party import Party
from fedkcore.protocol.policy import Policy, Refusal
from fedkcore.protocol.view import View
from fedkcore.protocol.wire import messages as m
from fedkcore.simulator import suites
from fedkcore.simulator.network import Network
from fedkcore.simulator.plain_sealing import PLAIN
from tests.protocol.rig import Rig

LARGE = View.of("large", min_amount=5)
RING = "a1-a2 a2-b1 b1-c1 c1-a1 c1-c2"
"""A cycle through three parties, with a tail."""


def with_real_flags(parameters):
    sealing = replace(PLAIN, flag_chooser=both.Chooser, flag_holder=both.Holder)
    return replace(suites.plain(parameters), sealing=lambda: sealing)


def graph_of(text):
    """As "a1-b1 a2". The first letter of a vertex is its owner."""
    graph = nx.Graph()
    for word in text.split():
        nx.add_path(graph, word.split("-"))
    return graph


def any_graph(seed):
    """With amounts, on which the two ends of a shared edge now and then disagree."""
    random = Random(seed)
    size, owners = random.randint(6, 36), "abcde"[: random.randint(1, 5)]
    graph = nx.Graph()
    while len(graph) < size:
        part = nx.gnp_random_graph(random.randint(1, 12), random.uniform(0.2, 0.9), random)
        graph = nx.disjoint_union(graph, part)
    graph.add_edges_from(random.sample(list(graph), 2) for _ in range(2))
    graph = nx.relabel_nodes(graph, {one: f"{random.choice(owners)}{one}" for one in graph})
    amounts = {}
    for a, b in graph.edges:
        amounts[a, b] = amounts[b, a] = random.randint(3, 12)
        if a[0] != b[0] and random.random() < 0.1:
            amounts[a, b] = random.randint(0, 9)
    return graph, amounts


def narrowed(graph, amounts, least=5):
    view = nx.create_empty_copy(graph)
    view.add_edges_from(
        (a, b)
        for a, b in graph.edges
        if min(amounts.get((a, b), 9), amounts.get((b, a), 9)) >= least
    )
    return view


def bare(message):
    return message.message if isinstance(message, m.InView) else message


class Say(Policy):
    def __init__(self):
        self.known, self.declined, self.cap, self.queries = frozenset(), set(), 1000, 1000
        self.asked, self.shown = [], []

    def accepts(self, view):
        return view not in self.declined

    def take_part(self, asked):
        if asked.members > self.cap:
            return Refusal(m.Rule.GROUPS)
        if asked.first and sum(one.first for one in self.asked) >= self.queries:
            return Refusal(m.Rule.QUERIES_PER_HOUR, 60)
        self.asked.append(asked)
        return None

    def note_shown(self, core, shown, view=None):
        self.shown += [(link, vertices, core, view) for link, vertices in shown.items()]


class _Network(Network):
    def __init__(self, amounts, *arguments):
        super().__init__(*arguments)
        self.amounts, self.without_amounts = amounts, set()

    def boot(self, host):
        self._give_records(host)
        host.party = Party(
            self._parameters,
            host.edition,
            shelf=host.shelf,
            policy=host.consent,
            lot=host.name.encode() * 32,
            suite=self._suite,
            nonce=self._nonce,
        )
        host.party.know_views(host.consent.known, self.now)

    def sync(self, host):
        party, host.party = host.party, None
        super().sync(host)
        self._give_records(host)
        host.party = party
        self.command(host, lambda party, now: party.update(host.edition, now))

    def _give_records(self, host):
        edition, sides = host.edition, []
        for keys, spell in ((edition.inner, edition.inner_pairs), (edition.outer(), edition.pairs)):
            rows = np.zeros(len(keys), RECORD)
            rows["edge"], rows["amount"] = keys, [self.amounts.get(one, 9) for one in spell(keys)]
            sides.append(rows)
        columns = () if host.name in self.without_amounts else ("amount",)
        host.edition = replace(edition, columns=columns, records=lambda: Records(*sides))


class Banks(Rig):
    def __init__(self, graph, amounts=(), *, suite=suites.plain, seed=0, max_core=15, **settings):
        """`amounts` has what the owner of the first end has booked, if that is not 9."""
        graph = graph_of(graph) if isinstance(graph, str) else graph
        self.parameters = Parameters("test", (UNLABELLED,), max_core=max_core, **settings)
        self.amounts = dict(amounts)
        self.network = _Network(
            self.amounts, self.parameters, suite(self.parameters), (0.01, 0.1), seed, None
        )
        self.says = {}
        for name, holdings in _deal(graph).items():
            self.add_party(name, holdings)
        self.log, self.outcomes, self.settled = [], {}, defaultdict(list)
        self.network.taps.append(self)
        self.network.on_event = self._on_event
        self.network.start()
        self.run()

    def add_party(self, name, holdings):
        host = self.network.add_host(name, holdings)
        host.consent = self.says[name] = Say()
        return host

    def _on_event(self, host, event):
        if isinstance(event, Proposed):
            host.consent.known = event.views
        super()._on_event(host, event)

    def propose(self, name, *views):
        self.do(name, "know_views", views)
        self.run()

    def decide(self, name, view, accept):
        declined = self.says[name].declined
        (declined.discard if accept else declined.add)(view)
        self.do(name, "know_views", [])

    def stop(self, name):
        host = self.network.hosts[name]
        self.network.halt(host)
        for other, wire in host.wires.items():
            wire.cut = wire.target.wires[name].cut = 0
            self.do(other, "link_down", name)

    def start(self, name):
        host = self.network.hosts[name]
        self.network.boot(host)
        for other in host.holdings.links:
            self.network.add_link(host, self.network.hosts[other])
        self.run()

    def held(self, name):
        return [frozen.view for frozen in self.party(name)._views.held.values()]

    def carried(self, *kinds):
        """As `of_kind`, with what travels inside a view too."""
        entries = [(source, target, bare(message)) for source, target, message in self.log]
        return [entry for entry in entries if isinstance(entry[2], kinds)]

    def tamper(self, source, target, change):
        """From now on `target` gets the list of messages that `change` makes of each."""
        party = self.party(target)
        receive = party.receive

        def tampered(name, messages, now):
            if name == source:
                messages = [new for message in messages for new in change(message)]
            receive(name, messages, now)

        party.receive = tampered


def _deal(graph):
    """Parties that share no edge with those before them get a relay link."""
    held, linked = defaultdict(lambda: Holdings({})), nx.Graph()
    for vertex in sorted(graph):
        held[vertex[0]].labels[vertex] = UNLABELLED
        linked.add_node(vertex[0])
    for a, b in sorted(map(sorted, graph.edges)):
        if a[0] == b[0]:
            held[a[0]].inner_edges.append((a, b))
            continue
        linked.add_edge(a[0], b[0])
        for mine, other in ((a, b), (b, a)):
            held[mine[0]].links.setdefault(other[0], []).append((mine, other))
    first, *others = sorted(map(min, nx.connected_components(linked)))
    for other in others:
        held[first].links[other], held[other].links[first] = [], []
    return held
