import itertools

import networkx as nx
import pytest

from fedkcore.crypto.sealed.threshold import Scale
from fedkcore.protocol.errors import ProtocolError
from fedkcore.protocol.limits import WINDOW
from fedkcore.protocol.questions import Cores
from fedkcore.protocol.search.sealed.inbox import Inbox
from fedkcore.protocol.search.sealed.schedule import Schedule
from fedkcore.protocol.tally.layout import Layout
from fedkcore.protocol.wire import messages as m
from fedkcore.simulator import suites
from tests.protocol.rig import Rig

KEY = (9).to_bytes(32, "little")


def before_the_first(kind):
    """A real search, stopped as a message of that kind is sent."""
    rig = Rig(nx.complete_graph(3), suite=suites.pooled, search="sealed", max_core=3)
    rig.do("0", "ask", Cores())
    rig.run(done=lambda: rig.of_kind(kind))
    return rig, *rig.of_kind(kind)[0]


@pytest.mark.parametrize(
    ("kind", "forge", "cause"),
    [
        (m.SeatKeys, lambda t, true: [m.SeatKeys(t, bytes(32), KEY)], "not a usable X25519 key"),
        (m.SeatKeys, lambda t, true: [true, true], "keys twice"),
        (m.SeatKeys, lambda t, true: [m.Seating(t, KEY, KEY, 1, bytes(32))], "no point"),
        (m.SeatKeys, lambda t, true: [m.Slots(t, bytes(4))], "slots out of turn"),
        (m.SeatKeys, lambda t, true: [m.Request(t, 0, 4, b"")], "without making us its helper"),
        (m.SeatKeys, lambda t, true: [m.Counts(t, 0, 4, bytes(8))], "Counts out of turn"),
        (
            m.SeatKeys,
            lambda t, true: [m.Probe("1", bytes(8), b"")],
            "Probe, which is for another search",
        ),
        (m.Seating, lambda t, true: [true, true], "seated us twice"),
        (m.Seating, lambda t, true: [true, m.Slots(t, b"\1\0\0\0")], "slot that it does not have"),
        (m.Seating, lambda t, true: [true, m.Slots(t, bytes(8))], "8 bytes in place of 4"),
        (m.Choices, lambda t, true: [m.Choices(t, bytes(4096))], "no point"),
        (m.Choices, lambda t, true: [true, true], "base transfers out of turn"),
        (m.Counts, lambda t, true: [m.Counts(t, 0, 4, bytes(9))], "9 bytes in place of 8"),
        (m.Counts, lambda t, true: [true, true], "wrong round"),
        (m.Counts, lambda t, true: [m.Reply(t, 0, 4, bytes(8))], "Reply out of turn"),
        (m.SeatKeys, lambda t, true: [m.Seeds(t, bytes(2048))], "seeds out of turn"),
        (m.Seeds, lambda t, true: [true, true], "seeds out of turn"),
        (m.Seeds, lambda t, true: [m.Seeds(t, true.data[1:])], "128 sums"),
        (m.Seeds, lambda t, true: [m.Request(t, 0, 4, bytes(16))], "without making us its helper"),
        (m.Seeds, lambda t, true: [true, m.Request(t, 0, 4, bytes(15))], "15 bytes in place of 16"),
        (m.Reply, lambda t, true: [m.Reply(t, 0, 4, b"")], "0 bytes in place of 8"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_sealed_breach_is_named(kind, forge, cause):
    rig, source, target, true = before_the_first(kind)
    with pytest.raises(ProtocolError, match=cause):
        rig.do(target, "receive", source, forge(true.tree, true))


def test_a_stage_that_the_root_may_have_misreported_costs_the_tree_and_not_the_link():
    rig, source, target, true = before_the_first(m.Counts)
    rig.do(target, "receive", source, [m.Counts(true.tree, 0, 3, bytes(6))])
    assert rig.party(target).status().trees == 0


def test_counts_that_our_ring_could_overflow_are_refused(monkeypatch):
    monkeypatch.setattr(Scale, "fitting", lambda bound, _: Scale(bound, 8))
    rig = Rig(nx.star_graph(85), search="sealed", max_core=3)
    rig.do("1", "ask", Cores())
    rig.run(done=lambda: len({wave.tree for *_, wave in rig.of_kind(m.Wave)}) > 1)
    assert {one.round for by, _, one in rig.of_kind(m.Request) if by == "0"} == {0}


def test_a_stage_that_counts_too_few_parties_fails_the_query(monkeypatch):
    unpack = Layout.unpack
    monkeypatch.setattr(Layout, "unpack", lambda *call: [*unpack(*call)[:-1], 1])
    outcome = Rig(nx.star_graph(3), search="sealed").ask("0", Cores())
    assert "does not add up" in str(outcome)


def test_more_arrays_than_a_window_are_refused():
    inbox, round_ = Inbox(lambda _: itertools.repeat(0)), Schedule(4).rounds[0]
    with pytest.raises(ProtocolError, match="more arrays than we asked for"):
        for _ in range(2 * WINDOW + 1):
            inbox.put(round_, b"")
