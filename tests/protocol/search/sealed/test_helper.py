"""Who is an owner's helper must show neither the size of its ring nor its edges."""

from collections import Counter

import networkx as nx
import pytest

from fedkcore.protocol.graph.link import Link
from fedkcore.protocol.outbox import Outbox
from fedkcore.protocol.party import Party
from fedkcore.protocol.questions import Cores
from fedkcore.protocol.search.sealed.seating import seated
from fedkcore.protocol.wire import messages as m
from fedkcore.simulator import suites
from tests.protocol.rig import Rig


def helpers_of(rig, owner):
    seatings = rig.of_kind(m.Seating)
    return [to for by, to, seating in seatings if by == owner and seating.offer is not None]


def test_an_owner_keeps_its_helper_while_its_links_are_the_same():
    """Through changes of edges, broken links, a neighbour's restart and other roots."""
    rig = Rig(nx.complete_graph(8), parties=4, search="sealed", max_core=7)
    network = rig.network
    rig.ask("0", Cores())
    for turn in range(6):
        (rig.add_edge if turn % 2 else rig.remove_edge)("0", "0", "1")
        rig.reconnect("0", "123"[turn % 3])
        rig.ask(str(turn % 4), Cores())
    network.halt(network.hosts["3"])
    network.boot(network.hosts["3"])
    for name in "012":
        rig.reconnect(name, "3")
    rig.ask("3", Cores())
    for owner in "012":
        assert len(helpers_of(rig, owner)) >= 8
        assert len(set(helpers_of(rig, owner))) == 1


@pytest.mark.parametrize("lot", [b"kept" * 8, None])
def test_a_lasting_lot_keeps_the_helper_across_restarts(lot):
    rig = Rig(nx.complete_graph(5), search="sealed", max_core=4)
    host, suite = rig.network.hosts["0"], suites.plain(rig.parameters)
    nonce = rig.network.random.randbytes
    for _ in range(6):
        host.party = Party(
            rig.parameters, host.edition, shelf=host.shelf, lot=lot, suite=suite, nonce=nonce
        )
        for name in "1234":
            rig.reconnect("0", name)
        rig.ask("0", Cores())
    assert len(helpers_of(rig, "0")) >= 6
    assert (len(set(helpers_of(rig, "0"))) == 1) == (lot is not None)


def test_any_neighbour_may_be_the_helper_whatever_its_edges():
    graph = nx.empty_graph(8)
    graph.add_edges_from([(0, 2), (0, 3), (1, 2), (1, 3), (0, 4), (1, 5), (0, 6)])
    found = Counter()
    for seed in range(45):
        rig = Rig(graph, parties=4, search="sealed", max_core=1, seed=seed)
        rig.ask("0", Cores())
        found[helpers_of(rig, "0")[0]] += 1
    assert found.keys() == set("123")
    assert min(found.values()) >= 6


def test_a_seat_follows_neither_the_order_of_the_links_nor_the_others():
    links, lot = [Link(f"bank {number}", Outbox()) for number in range(20)], bytes(range(32))
    ring = seated(links, lot)
    assert seated(reversed(links), lot) == ring
    for gone in links:
        assert seated(set(links) - {gone}, lot) == [link for link in ring if link is not gone]
    for place in range(len(lot)):
        assert seated(links, lot[:place] + b"\xff" + lot[place + 1 :]) != ring
