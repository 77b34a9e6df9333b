import networkx as nx

from fedkcore.protocol.query.settling import SettlingQuery
from fedkcore.protocol.questions import Cores, Table
from fedkcore.protocol.wire import messages as m
from tests.protocol.rig import Rig, true_cores


def settled_early(seed, monkeypatch):
    """Slow one link tenfold once the tree stands, and look at all estimates as the root settles."""
    graph = nx.gnm_random_graph(10, 24, seed)
    rig, true, early = Rig(graph, seed=seed), true_cores(graph), []

    def settle(query, member):
        vertices = [rig.party(name).search.exchange.vertices[name] for name in rig.network.hosts]
        early.append(any(vertex.estimate != true[vertex.id] for vertex in vertices))
        query.cancel()

    monkeypatch.setattr(SettlingQuery, "_settle", settle)
    rig.do("0", "ask", Cores())
    rig.run(done=lambda: rig.of_kind(m.Watch))
    wires = [wire for host in rig.network.hosts.values() for wire in host.wires.values()]
    slowest = max(wire.latency for wire in wires)
    for wire in wires:
        wire.latency *= 10 if wire.latency == slowest else 1
    rig.run()
    (verdict,) = early
    return verdict


def test_a_link_that_turns_slow_never_causes_an_early_settled(monkeypatch):
    assert not any(settled_early(seed, monkeypatch) for seed in range(30))


def test_it_does_without_the_confirming_waves(monkeypatch):
    def trust_the_silence(query, member):
        query._settle(member)

    monkeypatch.setattr(SettlingQuery, "_confirm", trust_the_silence)
    assert any(settled_early(seed, monkeypatch) for seed in range(30))


def test_heartbeats_climb_the_tree_at_most_once_an_interval():
    rig, times = Rig(nx.gnm_random_graph(60, 400, 1)), {}
    record = rig.sent

    def sent(wire, messages):
        record(wire, messages)
        if any(isinstance(message, m.Heartbeat) for message in messages):
            times.setdefault((wire.source.name, wire.target.name), []).append(rig.network.now)

    rig.sent = sent
    rig.ask("0", Cores())
    interval = rig.of_kind(m.Watch)[0][2].milliseconds / 1000
    assert times.keys() <= {(child, parent) for child, parent, _ in rig.of_kind(m.Echo)}
    gaps = [b - a for beats in times.values() for a, b in nx.utils.pairwise(beats)]
    assert min(gaps) >= interval


def test_a_settled_federation_answers_again_with_no_comparison():
    rig = Rig(nx.karate_club_graph())
    first = rig.ask("0", Table())
    rig.log.clear()
    assert rig.ask("20", Table()) == first
    assert not rig.of_kind(m.Probe | m.Answer | m.Heartbeat)
