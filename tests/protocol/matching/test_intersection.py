"""Matching against plain sets."""

import random
from collections import Counter

import networkx as nx
import pytest

from fedkcore.protocol import flow, limits
from fedkcore.protocol.data import names
from fedkcore.protocol.errors import ProtocolError
from fedkcore.protocol.matching import channel
from fedkcore.protocol.questions import Count
from fedkcore.protocol.wire import messages as m
from tests.protocol.matching.two import LINK, Two, edges, in_small_pieces, turned
from tests.protocol.rig import Rig


def test_both_find_the_intersection_step_after_step(monkeypatch):
    in_small_pieces(monkeypatch)
    two = Two(real=True)
    steps = [(range(30), range(20, 45)), (range(25, 40), range(20, 45)), (range(30), range(5))]
    for ours, theirs in [*steps, ([1], [1]), ([1], []), ([1, 2], [2])]:
        two.a.sync(edges(ours))
        two.b.sync(turned(edges(theirs)))
        assert two.matched() == set(edges(set(ours) & set(theirs)))


def any_lists(rng, mine, theirs, misspelt):
    """Of few ids, so that they come and go and their numbers are used again."""
    vertices = rng.sample(range(7), rng.randint(0, 7))
    pairs = [(f"{mine}{v}", f"{theirs}{w}") for v in vertices for w in range(7)]
    share = rng.choice([0, 0.1, 0.5, 0.9])
    listed = [pair for pair in pairs if rng.random() < share]
    if misspelt:
        listed = [(v, w) for v, far in listed for w in {far, rng.choice([far, far.upper()])}]
        listed = [pair for pair in listed if rng.random() < 0.7]
    return listed, rng.sample(pairs, min(len(pairs), rng.choice([0, 0, 6])))


def in_both(ours, theirs, fold):
    def listed(lists):
        return {(v, w.lower() if fold else w) for v, w in lists[0]}

    offers = set(ours[1]) & set(turned(theirs[0] + theirs[1]))
    offers |= set(turned(theirs[1])) & set(ours[0])
    return offers | listed(ours) & set(turned(listed(theirs)))


@pytest.mark.parametrize("seed", range(60))
def test_random_lists_and_offers_match_as_sets_do_whatever_breaks(seed, monkeypatch):
    in_small_pieces(monkeypatch)
    monkeypatch.setattr(names, "CHUNK", 3)
    monkeypatch.setattr(channel, "PART_BYTES", 24)
    if seed % 2:
        monkeypatch.setattr(flow, "WORTH_A_JOB", 0)
    rng = random.Random(seed)
    two = Two(random=rng)
    lists, folds = dict.fromkeys(two.sides, ([], [])), dict.fromkeys(two.sides, False)
    for _ in range(12):
        for _ in range(rng.randint(1, 3)):
            side = rng.choice(two.sides)
            lists[side] = any_lists(rng, *("ab" if side is two.a else "ba"), misspelt=seed % 3)
            folds[side] = seed % 3 > 0 and rng.random() < 0.6
            side.sync(*lists[side], fold=folds[side])
            for _ in range(rng.choice([0, rng.randrange(80)])):
                two.step()
            if rng.random() < 0.3:
                two.reconnect(*rng.sample(two.sides, rng.randint(0, 2)))
        assert two.matched() == in_both(*lists.values(), any(folds.values()))


def test_vertices_that_only_the_neighbours_folding_merges_match_nothing():
    two = Two(theirs=[("A", "b"), ("A", "B"), ("A", "C")])
    two.a.sync([("a", "b"), ("a", "c")], fold=True)
    assert two.matched() == {("a", "C")}


def test_an_id_stands_for_a_vertex_of_its_own_side_only():
    assert Two([("1", "2")], [("2", "1")]).matched() == set()


def test_only_new_edges_are_blinded_and_a_reconnection_costs_nothing():
    two = Two(edges(range(64)), edges(range(64))).run()
    two.a.sync(edges(range(1, 66)))
    assert two.matched() == set(edges(range(1, 64)))
    assert (two.a.blinded, two.b.blinded) == (64 + 16, 64)
    two.a.sent.clear()
    two.reconnect(*two.sides)
    assert two.matched() == set(edges(range(1, 64)))
    assert [type(one) for one in two.a.sent if isinstance(one, m.MatchingMessage)] == [m.Opening]


def test_with_the_longest_ids_no_more_than_a_window_is_ever_queued():
    size, most = limits.MAX_NAME_LENGTH, Counter()
    pairs = [(f"{n:a>{size}}", f"{n:b>{size}}") for n in range(19_000)]
    two = Two(theirs=pairs)
    two.a.sync(pairs, offered=pairs[:10_000], fold=True)
    while two.step():
        for side in two.sides:
            side.drain()
            most |= Counter(map(type, side.queued))
    assert two.matched() == set(pairs)
    assert sum(isinstance(one, m.Part) for one in two.a.sent) > 2 * limits.MATCHING_WINDOW
    assert most[m.Blinded] == limits.MATCHING_WINDOW >= most[m.Tagged]
    # The last part of a value is not acknowledged.
    assert limits.MATCHING_WINDOW <= most[m.Part] <= limits.MATCHING_WINDOW + 1


@pytest.mark.parametrize("search", ["pairwise", "sealed"])
def test_two_ends_that_count_different_edges_start_a_new_generation(search):
    """A vertex that went and came back has new edges, of which the neighbours see nothing."""
    rig = Rig(nx.cycle_graph(4), search=search, max_core=3)
    assert rig.ask("2", Count(low=2)) == 4
    rig.add_edge("0", "0", "stranger", "1")
    rig.run()
    assert rig.of_kind(m.Part) and not rig.of_kind(m.Generation)
    rig.federation.export_anew("0", None)
    rig.run()
    assert {marker.plan for *_, marker in rig.of_kind(m.Generation)} == {None}
    assert rig.ask("2", Count(low=2)) == 4


def test_progress_counts_the_items_of_both_sides(monkeypatch):
    in_small_pieces(monkeypatch)
    two, seen = Two(edges(range(32)), edges(range(3))), []
    while two.step():
        seen += [progress[:2]] if (progress := two.a.party.matching(LINK)) else []
    assert seen == sorted(seen)
    assert seen[-1] == (32 + 16, 32 + 16)


def test_an_edge_does_not_match_itself_the_other_way_round():
    """Each side has a vertex 1, and an edge from it to some other party's 2."""
    two = Two([("1", "2")], [("2", "1")], real=True)
    try:
        two.run()
    except ProtocolError as error:
        raise AssertionError("the sides took two edges for one") from error
    assert two.a.counted == two.b.counted == set()
