"""What the sealed search must not show."""

import contextlib
import itertools
from collections import defaultdict

import networkx as nx
import numpy as np
import pytest

import fedkcore
from fedkcore.crypto.masks import Seat, _agree
from fedkcore.crypto.sealed.arrays import COUNT, WORD
from fedkcore.crypto.sealed.count_masks import CountMasks, _stream
from fedkcore.crypto.sealed.hashing import RowHash
from fedkcore.protocol.questions import Cores
from fedkcore.protocol.search.sealed.owner import Owner
from fedkcore.protocol.search.sealed.schedule import ladder
from fedkcore.protocol.wire import messages as m
from fedkcore.protocol.wire.codec import encode_frames
from fedkcore.simulator import suites
from tests.noise import bits_of, is_noise
from tests.protocol.rig import Rig, true_cores
from tests.protocol.search.sealed.small import in_small_batches


def test_what_an_owner_holds_of_each_contributor_is_noise(monkeypatch):
    """Of each and of all together, beside every stream that the owner's keys give."""
    seats, make = [], Seat.__init__
    monkeypatch.setattr(Seat, "__init__", lambda seat: (make(seat), seats.append(seat))[0])
    rig = Rig(nx.complete_graph(64), parties=4, suite=suites.pooled, search="sealed")
    rig.do("0", "ask", Cores())
    rig.run(done=lambda: sum(to == "0" for _, to, _ in rig.of_kind(m.Counts)) == 2)
    counts = [np.frombuffer(one.data, COUNT) for _, to, one in rig.of_kind(m.Counts) if to == "0"]
    theirs = {
        key
        for _, to, keys in rig.of_kind(m.SeatKeys)
        if to == "0"
        for key in (keys.predecessor, keys.successor)
    }
    sent = {
        key
        for by, _, keys in rig.of_kind(m.Seating)
        if by == "0"
        for key in (keys.predecessor, keys.successor)
    }
    own = [seat for seat in seats if seat.for_successor in sent - theirs]
    private = [key for seat in own for key in (seat._to_predecessor, seat._to_successor)]
    assert private
    streams = [
        np.frombuffer(_stream(_agree(mine, other)).update(bytes(counts[0].nbytes)), COUNT)
        for mine in private
        for other in theirs
    ]
    assert all(is_noise(bits_of(array)) for array in counts)
    # Masks are added, so only the lowest bits are linear. Both contributors have the same counts.
    true = np.tile(np.minimum(ladder(1024), 16), 16)
    assert is_noise(np.array([*(array - true for array in counts), *streams]).T & 1)


def traffic(inner_edges, suite):
    graph = nx.empty_graph(18)
    graph.add_edges_from([(v, (v + 6) % 18) for v in range(18)] + inner_edges)
    rig = Rig(graph, parties=3, suite=suite, search="sealed", max_core=7)
    rig.ask("0", Cores())
    by_link = defaultdict(list)
    for source, target, message in rig.log:
        by_link[source, target].append((type(message), len(encode_frames([message])[0])))
    schedule = [order.bound for _, to, order in rig.of_kind(m.StartTally) if to == "1"]
    return true_cores(graph), schedule, by_link


@pytest.mark.parametrize("small", [False, True])
def test_traffic_is_oblivious(small, monkeypatch):
    """Inner edges move the estimates, and in which round they fall, but no message."""
    if small:
        in_small_batches(monkeypatch)
    clique = list(itertools.combinations(range(4), 2))
    chords = [(v, v + 1) for v in (0, 1, 6, 7, 12, 13)] + [(0, 2), (6, 8)]
    first, second = (traffic(inner, suites.pooled) for inner in (clique, chords))
    assert first[0] != second[0]
    assert first[1] == second[1], "the two graphs must have the same public schedule"
    assert first[2] == second[2]
    assert m.Heartbeat not in {kind for link in first[2].values() for kind, _ in link}


@pytest.mark.parametrize(("parties", "bits"), [(85, 8), (86, 10)])
def test_the_width_of_counts_does_not_show_the_size_of_a_ring(parties, bits):
    """It follows the number of parties, which any of them may have from a coverage."""
    for graph in (nx.star_graph(parties - 1), nx.path_graph(parties)):
        rig = Rig(graph, search="sealed", max_core=3)
        rig.ask("0", Cores())
        assert {one.bits for *_, one in rig.of_kind(m.Request) if one.round} == {bits}


def test_nothing_is_used_twice_across_a_reconnect_a_resumed_search_and_a_restart(monkeypatch):
    tweaks, masks = defaultdict(list), []
    number, apply = RowHash.number, CountMasks.apply

    def note_tweaks(hash_, transfers):
        numbers = number(hash_, transfers)
        tweaks[hash_._cipher.update(bytes(16))] += numbers.tolist()
        return numbers

    def note_masks(seat, counts):
        masked = apply(seat, counts)
        masks.append((masked - counts).tobytes()[:12])
        return masked

    monkeypatch.setattr(RowHash, "number", note_tweaks)
    monkeypatch.setattr(CountMasks, "apply", note_masks)
    rig = Rig(nx.complete_graph(9), parties=3, suite=suites.pooled, search="sealed")
    network, hosts = rig.network, rig.network.hosts
    rig.do("0", "ask", Cores())
    rig.run(done=lambda: len(rig.of_kind(m.Reply)) > 20)
    rig.reconnect("1", "2")
    rig.run()
    rig.remove_edge("0", "0", "1")
    rig.ask("0", Cores())
    network.halt(hosts["2"])
    network.boot(hosts["2"])
    for name in "01":
        rig.reconnect(name, "2")
    assert set(rig.ask("0", Cores()).values()) == {7}
    assert len({seating.tree for *_, seating in rig.of_kind(m.Seating)}) == 4

    # Owner and helper each number every transfer once.
    assert len(tweaks) == 12
    assert all(max(np.bincount(numbers)) == 2 for numbers in tweaks.values())
    assert len(set(masks)) == len(masks) > 80
    words = np.frombuffer(b"".join(one.data for *_, one in rig.of_kind(m.Request)), WORD)
    assert len(np.unique(np.minimum(words, ~words))) == len(words)
    offers = [seating.offer for *_, seating in rig.of_kind(m.Seating) if seating.offer]
    assert len(set(offers)) == len(offers) == 12


def test_slots_are_padded_and_dealt_anew_at_random():
    def deal():
        rig = Rig(nx.complete_graph(34), parties=2, search="sealed", max_core=1)
        rig.ask("0", Cores())
        assert {seating.slots for *_, seating in rig.of_kind(m.Seating)} == {20}
        return np.frombuffer(rig.of_kind(m.Slots)[0][2].data, "<u4").tolist()

    deals = [deal() for _ in range(5)]
    assert len(set(map(tuple, deals))) == 5
    assert max(map(max, deals)) >= 17


def lessons(seed, monkeypatch):
    found, test = {}, Owner.test

    def spy(owner, round_, estimates):
        after = yield from test(owner, round_, estimates)
        found[len(estimates), round_.number] = (estimates.tolist(), after.tolist())
        return after

    with monkeypatch.context() as patch:
        patch.setattr(Owner, "test", spy)
        graph = nx.powerlaw_cluster_graph(60, 2, 0.3, 1)
        owners = {vertex: "abbccc"[vertex % 6] for vertex in graph}
        fedkcore.simulate(
            graph, owners=owners, search="sealed", scheme="plain", seed=seed, latency=(1, 900)
        )
    return found


def test_timing_cannot_change_what_a_party_learns(monkeypatch):
    in_small_batches(monkeypatch)
    first = lessons(0, monkeypatch)
    assert len(first) >= 9
    assert all(lessons(seed, monkeypatch) == first for seed in range(1, 6))


def test_no_test_is_above_the_estimate(monkeypatch):
    picked, lower = [], Owner._lower

    def spy(owner, round_, sums, estimates):
        lowering, limit = lower(owner, round_, sums, estimates), estimates.copy()
        reply = None
        with contextlib.suppress(StopIteration):
            while True:
                request = lowering.send(reply)
                if request:
                    picked.extend(round_.thresholds[np.frombuffer(request, COUNT)] <= limit)
                reply = yield request

    monkeypatch.setattr(Owner, "_lower", spy)
    Rig(nx.karate_club_graph(), parties=3, search="sealed").ask("0", Cores())
    assert len(picked) > 200
    assert all(picked)
