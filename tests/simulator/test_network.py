import networkx as nx
import pytest

import fedkcore
from fedkcore.protocol.query.settling import SettlingQuery
from fedkcore.protocol.questions import Table
from fedkcore.protocol.wire.codec import encode_frames
from fedkcore.simulator import suites
from fedkcore.simulator.traffic import PHASES
from tests.protocol.rig import Rig


def test_the_seed_chooses_the_latencies():
    times = [
        fedkcore.simulate("karate", scheme="plain", seed=seed).virtual_seconds for seed in (1, 1, 2)
    ]
    assert times[0] == times[1] != times[2]


def test_the_seed_chooses_no_key():
    first, second = (Rig(nx.path_graph(2), suite=suites.pooled, seed=1) for _ in range(2))
    assert (
        first.party("0").search.exchange.asker.public
        != second.party("0").search.exchange.asker.public
    )


def test_bytes_are_those_of_the_real_frames():
    rig, frames = Rig(nx.lollipop_graph(4, 2), parties=3), []
    rig.run()
    before = rig.network.traffic.total.bytes
    rig.sent = lambda wire, messages: frames.extend(encode_frames(messages))
    rig.ask("0", Table())
    assert rig.network.traffic.total.bytes - before == sum(map(len, frames))


def test_phases_and_loads_add_up():
    result = fedkcore.simulate(
        "karate", scheme="plain", core="max", updates=[[("+", 11, 12)]], groups=4
    )
    assert result.phases.keys() == PHASES.keys()
    for parts in (result.phases.values(), result.load.values()):
        assert sum(part.messages for part in parts) == result.messages
        assert sum(part.bytes for part in parts) == result.bytes
    assert result.convergence[-1][1:] == (34, 0)
    assert nx.is_tree(nx.Graph((child, up) for child, up in result.tree.items() if up))


def test_only_the_protocol_ends_a_run(monkeypatch):
    monkeypatch.setattr(SettlingQuery, "_confirm", lambda *_: None)
    with pytest.raises(fedkcore.SimulationError, match="hangs"):
        fedkcore.simulate("karate", scheme="plain")
