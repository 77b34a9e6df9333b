import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fedkcore.protocol import limits
from fedkcore.protocol.errors import ProtocolError
from fedkcore.protocol.questions import Cores, Count
from fedkcore.protocol.wire import messages as m
from fedkcore.simulator import suites
from tests.protocol.rig import Rig
from tests.protocol.strategies import messages

SERIAL, TREE = bytes(8), bytes(16)


@pytest.fixture
def rig():
    rig = Rig(nx.complete_graph(3), max_core=3)
    rig.ask("0", Cores())
    return rig


@pytest.mark.parametrize(
    ("batch", "cause"),
    [
        ([m.Probe("2", SERIAL, b"")], "spoke for vertex '2'"),
        ([m.Probe("0", SERIAL, b"")], "spoke for vertex '0'"),
        ([m.Answer("0", "2", SERIAL, b"")], "spoke for vertex '2'"),
        ([m.Probe("1", SERIAL, b"")] * 80, "more than 76 probes"),
        ([m.Answer("0", "1", SERIAL, b"")] * 160, "more than 152 answers"),
        ([m.Hello(TREE, b"", m.Generation(0))], "greeted us twice"),
        ([m.Wave(TREE), m.Wave(TREE)], "one wave twice"),
        ([m.Wave(TREE), m.Settle(TREE)], "without being our parent"),
        ([m.Wave(TREE), m.Share(TREE, [])], "has not begun"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_breach_is_named(rig, batch, cause):
    with pytest.raises(ProtocolError, match=cause):
        rig.do("0", "receive", "1", batch)


def test_what_a_neighbour_may_only_have_passed_on_costs_the_tree_and_not_the_link(rig):
    rig.do("0", "receive", "1", [m.Wave(TREE), m.Confirm(TREE)])
    assert rig.party("0").status().trees == 0


def test_endless_offers_are_cut_off(rig):
    with rig.editing("1") as held:
        held.offered["0"] += [("1", f"x{n}") for n in range(limits.MAX_OFFERED_EDGES + 1)]
    with pytest.raises(ProtocolError, match="edges that we have not added"):
        rig.run()
    assert rig.party("0").pending_edges() == (0, [])


def test_an_offer_does_not_show_whether_the_vertex_exists():
    def reply(exists):
        rig = Rig(nx.path_graph(2))
        rig.set_label("0", "x" if exists else "y", "unlabelled")
        rig.add_edge("1", "1", "x", "0")
        rig.run()
        assert rig.party("0").pending_edges()[0] == 1
        return [message for sender, _, message in rig.log if sender == "0"]

    assert reply(exists=True) == reply(exists=False)


def test_bad_keys_and_ciphertexts_are_breaches():
    rig = Rig(nx.complete_graph(3), suite=suites.pooled)
    rig.ask("0", Cores())
    serial = rig.party("0").search.exchange.vertices["0"].probe.serial
    for message in (m.Probe("1", SERIAL, b"x"), m.Answer("0", "1", serial, bytes(768))):
        with pytest.raises(ProtocolError, match=r"49 bytes|no ciphertext"):
            rig.do("0", "receive", "1", [message])
    rig.do("0", "link_down", "1")
    rig.do("0", "link_up", "1")
    last = rig.of_kind(m.Opening)[-1][2].last
    rig.do("0", "receive", "1", [m.Opening(TREE, last, False, False, False)])
    with pytest.raises(ProtocolError, match="small factor"):
        rig.do("0", "receive", "1", [m.Hello(TREE, b"\xff" * 256, m.Generation(0))])


@settings(max_examples=150)
@pytest.mark.parametrize("search", ["pairwise", "sealed"])
@given(st.integers(0, 330), st.sampled_from(["0", "1", "2"]), st.data())
def test_no_message_at_any_moment_crashes_a_party_or_closes_another_link(
    search, events, victim, data
):
    rig = Rig(nx.path_graph(4), search=search, max_core=3 if search == "sealed" else 1023)
    rig.do("0", "ask", Count(top=True))
    rig.add_link("0", "2")
    for mine, other in ("02", "20"):
        rig.add_edge(mine, mine, other, other)
    rig.network.run(300, events)
    trees = [wave.tree for *_, wave in rig.of_kind(m.Wave)[-1:]] * 3 + [TREE]
    party, now = rig.party(victim), rig.network.now
    sender = data.draw(st.sampled_from([name for name in "012" if name != victim]))
    try:
        for message in data.draw(st.lists(messages(st.sampled_from(trees)), max_size=5)):
            party.receive(sender, [message], now)
            party.advance(now)
            while party.outbox.jobs:
                job = party.outbox.jobs.pop()
                party.job_done(job, job.run(), now)
    except ProtocolError:
        # No tree uses a link before its edges have been matched.
        spared = 0 if party._links[sender].up else party.status().trees
        party.link_down(sender, now)
        assert party.status().trees == spared
    for wire in rig.network.hosts[sender].wires.values():
        wire.cut = 0
    rig.network.halt(rig.network.hosts[sender])
    rig.network.step(rig.network.hosts[victim], party)
    # This raises if one honest party cuts off another for what it passed on.
    rig.run(30)
