import networkx as nx
import pytest

from fedkcore import SimulationError
from fedkcore.protocol.questions import Count
from fedkcore.simulator.referee import Referee
from fedkcore.simulator.roots import Roots
from tests.protocol.rig import Rig


def ask_behind_a_change(acknowledged):
    """Two earlier queries hold the party in turn, until the third has made its cut."""
    rig = Rig(nx.path_graph(2), labels={0: "a", 1: "b"}, search="sealed", max_core=3)
    network, host, question = rig.network, rig.network.hosts["0"], Count(frozenset("b"))
    rig.run()
    referee = Referee(rig.federation, rig.parameters)
    roots = Roots(network, referee, rig.parameters)
    roots.ask(host, question)
    network.at(network.now + host.wires["1"].latency, lambda: roots.ask(host, question))
    rig.run(done=lambda: host.party.holding)
    rig.federation.relabel("0", "b")
    rig.federation.sync()
    if acknowledged:
        referee.acknowledge()
    asked = roots.ask(host, question)
    rig.run()
    return asked.outcome


def test_a_query_may_leave_out_a_change_that_was_not_yet_acknowledged():
    assert ask_behind_a_change(acknowledged=False) == 1


def test_a_query_may_not_leave_out_a_change_that_was_acknowledged():
    with pytest.raises(SimulationError, match="wrong answer"):
        ask_behind_a_change(acknowledged=True)
