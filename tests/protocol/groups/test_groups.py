from itertools import count

import networkx as nx
import pytest

from fedkcore.protocol import flow
from fedkcore.protocol.errors import ProtocolError, QueryError
from fedkcore.protocol.query import grouping
from fedkcore.protocol.questions import Groups, OnView
from fedkcore.protocol.view import View
from fedkcore.protocol.wire import messages as m
from tests.protocol.views.banks import LARGE, RING, Banks, any_graph, graph_of, narrowed

SEARCHES = pytest.mark.parametrize("search", ["pairwise", "sealed"])


def check_groups(banks, question, core):
    """Every party asks, and their parts must fit together by id."""
    answers = {name: banks.ask(name, question) for name in banks.says}
    members = {}
    for groups in answers.values():
        for group in groups:
            members.setdefault(group.id, set()).update(group.vertices)
    assert sorted(map(sorted, members.values())) == sorted(
        map(sorted, nx.connected_components(core))
    )
    for name, groups in answers.items():
        assert [one.size for one in groups] == sorted((one.size for one in groups), reverse=True)
        for group in groups:
            whole = members[group.id]
            assert (group.size, group.parties) == (len(whole), len({one[0] for one in whole}))
            assert {one[0] for one in group.vertices} == {name}
            ends = sorted(sorted(edge[:2]) for edge in group.edges)
            assert ends == sorted(map(sorted, core.edges(group.vertices)))
            assert all((edge.link or name) == edge.neighbour[0] for edge in group.edges)


@SEARCHES
@pytest.mark.parametrize("seed", range(8))
def test_groups_are_the_components_of_the_core(search, seed, monkeypatch):
    if seed % 2:
        monkeypatch.setattr(flow, "WORTH_A_JOB", 0)
    graph, amounts = any_graph(seed)
    banks, core = Banks(graph, amounts, search=search, seed=seed), 1 + seed % 4
    banks.propose(min(banks.says), LARGE)
    check_groups(banks, Groups(core), nx.k_core(graph, core))
    check_groups(banks, OnView(LARGE, Groups(core)), nx.k_core(narrowed(graph, amounts), core))


def test_groups_of_a_level():
    (graph, _), view = any_graph(3), View.of("levels", levels=[2, 4])
    banks = Banks(graph, search="sealed")
    banks.propose(min(banks.says), view)
    for level in view.levels:
        check_groups(banks, OnView(view, Groups(level)), nx.k_core(graph, level))


def test_a_name_travels_the_whole_of_a_long_chain():
    graph = nx.path_graph([f"{'abc'[n % 3]}{n}" for n in range(30)])
    check_groups(Banks(graph), Groups(1), graph)


@SEARCHES
@pytest.mark.parametrize("question", [Groups(2), OnView(LARGE, Groups(2))], ids=["all", "view"])
def test_ids_last_while_the_data_stands_and_no_longer(search, question):
    banks = Banks(RING + " c2-d1", search=search)
    banks.propose("a", LARGE)
    queries = [(name, banks.do(name, "ask", question)) for name in "abc"]
    banks.run()
    (before,) = {group.id for key in queries for group in banks.outcomes[key]}
    banks.stop("b")
    banks.start("b")
    assert banks.ask("b", question)[0].id == before
    banks.set_label("d", "d2", "unlabelled")
    (after,) = {banks.ask(name, question)[0].id for name in "abc"}
    assert after != before


def test_too_many_shared_groups_are_an_error_and_those_within_one_party_do_not_count(monkeypatch):
    monkeypatch.setattr(grouping, "MAX_GROUPS", 2)
    banks = Banks("a1-b1 a2-b2 a3-a4 b3-c1")
    assert len(banks.ask("a", Groups(1))) == 3
    banks.log.clear()
    outcome = banks.ask("b", Groups(1))
    assert isinstance(outcome, QueryError)
    assert "over 2 groups" in str(outcome)
    assert not banks.of_kind(m.Gathered)


def test_too_few_parties_are_noticed_before_anything_is_shown():
    banks = Banks(RING)
    assert "expected 4 parties" in str(banks.ask("a", Groups(2, expect_parties=4)))
    assert not banks.of_kind(m.Swap)


def resized(message, change):
    return m.Swap(message.tree, m.Part(change(message.piece.data), last=True))


def is_names(message):
    return isinstance(message, m.Swap) and len(message.piece.data) == 16


@pytest.mark.parametrize(
    ("source", "target", "applies", "change", "cause"),
    [
        ("a", "b", is_names, lambda one: [resized(one, lambda data: data[1:])], "too few"),
        ("a", "b", is_names, lambda one: [resized(one, lambda data: data * 2)], "more than"),
        ("a", "b", is_names, lambda one: [one] * 20, "window"),
        ("a", "b", is_names, lambda one: [m.Swap(one.tree, m.Taken())], "window"),
        ("b", "a", is_names, lambda one: [m.Gathered(one.tree, b"")], "without being our parent"),
        (
            *("a", "b", lambda one: isinstance(one, m.Gathered)),
            *(lambda one: [m.Gathered(one.tree, one.ids[1:])], "part of a group's id"),
        ),
    ],
)
def test_a_breach_in_groups_is_named(source, target, applies, change, cause):
    banks = Banks("a1-b1")
    banks.tamper(source, target, lambda one: change(one) if applies(one) else [one])
    with pytest.raises(ProtocolError, match=cause):
        banks.ask("a", Groups(1))


@pytest.mark.parametrize("times", [0, 2], ids=["lost", "twice"])
@pytest.mark.parametrize(
    "kind", [m.Gather, m.StartTally, m.Gathered], ids=lambda kind: kind.__name__
)
def test_an_order_that_is_lost_or_comes_twice_gives_no_wrong_answer(kind, times):
    banks, seen = Banks("a1-b1-a2-b2"), count()
    banks.tamper(
        "a", "b", lambda one: [one] * (times if type(one) is kind and not next(seen) else 1)
    )
    try:
        outcome = banks.ask("a", Groups(1))
    except ProtocolError:
        outcome = None
    assert next(seen)
    assert outcome is None or [group.size for group in outcome] == [4]


def test_two_neighbours_at_fault_at_once_do_not_crash_a_party(monkeypatch):
    monkeypatch.setattr(flow, "WORTH_A_JOB", 0)
    banks, waiting = Banks(graph_of("b1-a1-c1")), {}
    for name in "bc":

        def keep_back(message, name=name):
            if not is_names(message):
                return [message]
            waiting[name] = resized(message, lambda data: data[1:])
            return []

        banks.tamper(name, "a", keep_back)
    banks.do("a", "ask", Groups(1))
    banks.run()
    party = banks.party("a")
    (member,) = party._forest.members.values()
    # As if both had come during one job.
    for link, channel in member.gathering._swapping._channels.items():
        channel.receive(waiting[link.name].piece)
    member.gathering._swapping.wake()
    assert [event.link for event in party.outbox.events] in (["b"], ["c"])
    assert party.status().trees == 0
    assert not party.outbox.jobs
