from collections import Counter
from random import Random

import networkx as nx
import numpy as np
import pytest

from fedkcore.protocol.data.records import RECORD, flagged
from fedkcore.protocol.errors import UsageError
from fedkcore.protocol.limits import MAX_HELD_VIEWS, MAX_LEVELS
from fedkcore.protocol.parameters import Parameters
from fedkcore.protocol.questions import Cores, Count, OnView, Table
from fedkcore.protocol.view import View
from fedkcore.protocol.wire import messages as m
from tests.protocol.views.banks import LARGE, RING, Banks, any_graph, narrowed

SEARCHES = pytest.mark.parametrize("search", ["pairwise", "sealed"])


def all_cores(banks, view):
    answers = [banks.ask(name, OnView(view, Cores())) for name in banks.says]
    return {vertex: core for answer in answers for vertex, core in answer.items()}


@SEARCHES
@pytest.mark.parametrize("seed", range(6))
def test_a_view_has_the_cores_of_the_edges_that_both_ends_flag(search, seed):
    graph, amounts = any_graph(seed)
    banks = Banks(graph, amounts, search=search, seed=seed)
    banks.propose(min(banks.says), LARGE)
    cores = nx.core_number(narrowed(graph, amounts))
    assert all_cores(banks, LARGE) == cores
    table = banks.ask(max(banks.says), OnView(LARGE, Table()))
    assert {cell.core: cell.vertices for cell in table} == Counter(cores.values())
    one_sided = sum((amounts[a, b] >= 5) != (amounts[b, a] >= 5) for a, b in graph.edges)
    assert banks.last_answer.coverage.one_sided_edges == one_sided
    top = Counter(nx.core_number(graph).values())
    assert banks.ask(min(banks.says), Count(top=True)) == top[max(top)]
    assert banks.last_answer.coverage.one_sided_edges == 0


@pytest.mark.parametrize("seed", range(16))
def test_levels_round_each_core_number_down(seed):
    (graph, amounts), random = any_graph(seed), Random(seed)
    levels, least = random.sample(range(1, 9), random.randint(1, 3)), random.choice([None, 5])
    view = View.of("levels", min_amount=least, levels=levels)
    banks = Banks(graph, amounts, search="sealed", seed=seed)
    banks.propose(min(banks.says), view)
    assert all_cores(banks, view) == {
        vertex: max(level for level in (0, *levels) if level <= core)
        for vertex, core in nx.core_number(narrowed(graph, amounts, least or 0)).items()
    }


def test_one_record_must_lie_within_all_the_bounds_which_are_included():
    first, last = (np.datetime64(day).astype(int) for day in ("2026-10-01", "2026-10-31"))
    rows = [(1, first, 5), (2, last, 7), (3, first - 1, 6), (4, last + 1, 6), (5, first, 4.99)]
    rows += [(6, first, 7.01), (7, first - 1, 6), (7, first, 8), (8, 0, 0), (8, last, 6)]
    view = View.of("October", "2026-10-01", "2026-10-31", 5, 7)
    assert flagged(view, np.array(rows, RECORD)).tolist() == [1, 2, 8]


@pytest.mark.parametrize(
    ("view", "cause"),
    [
        (View("x"), "a view needs --since"),
        (View("x" * 65, min_amount=1), "1 to 64 printable"),
        (View("x\n", min_amount=1), "1 to 64 printable"),
        (View("x", since="2026-02-29"), "--since must be a day"),
        (View("x", since="2026-10-02", until="2026-10-01"), "after --until"),
        (View("x", max_amount=float("nan")), "--max-amount must be 0 or more"),
        (View("x", min_amount=2, max_amount=1), "above --max-amount"),
        (View("x", levels=(0, 1)), "rising numbers from 1"),
        (View("x", levels=(2, 2)), "rising numbers from 1"),
        (View("x", levels=(41,)), "to max_core = 40"),
        (View.of("x", levels=range(1, MAX_LEVELS + 2)), "up to 32"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_definition_that_cannot_be_meant_is_refused(view, cause):
    parameters = Parameters("test", ("a",), max_core=40, search="sealed")
    View.of("x", "2028-02-29", levels=range(41 - MAX_LEVELS, 41)).check(parameters)
    with pytest.raises(UsageError, match=cause):
        view.check(parameters)


@SEARCHES
def test_a_view_is_built_once_and_follows_the_records_with_no_new_matching(search):
    banks = Banks(RING, search=search)
    banks.propose("a", LARGE)
    assert banks.ask("a", OnView(LARGE, Count(low=2))) == 4
    banks.log.clear()
    assert banks.ask("b", OnView(LARGE, Count(low=2))) == 4
    assert not banks.of_kind(m.Build | m.Swap)
    for amount, members in ((1, 0), (5, 4)):
        banks.amounts["c1", "b1"] = amount
        banks.network.sync(banks.network.hosts["c"])
        assert banks.ask("a", OnView(LARGE, Count(low=2))) == members
    assert not banks.of_kind(m.MatchingMessage)
    banks.add_edge("c", "c2", "a1", "a")
    banks.add_edge("a", "a1", "c2", "c")
    assert banks.ask("b", OnView(LARGE, Count(low=2))) == 5


@SEARCHES
def test_a_view_is_right_after_a_link_breaks_at_any_moment(search):
    banks = Banks(RING, {("c1", "c2"): 1}, search=search)
    banks.propose("a", LARGE)
    for events in range(0, 260, 23):
        query = banks.do("a", "ask", OnView(LARGE, Count(low=1)))
        banks.network.run(banks.network.now + 300, events)
        banks.reconnect("b", "c")
        banks.run()
        assert banks.outcomes["a", query] == 4
        banks.reconnect("a", "b")


def test_only_so_many_views_are_in_memory_and_the_least_lately_used_goes():
    views = [View.of(f"from {n}", min_amount=n) for n in range(MAX_HELD_VIEWS + 1)]
    banks = Banks("a1-b1", {("b1", "a1"): 4})
    banks.propose("a", *views)
    for view in (*views[:-1], views[0], views[-1]):
        assert banks.ask("a", OnView(view, Cores())) == {"a1": int(view.min_amount <= 4)}
    assert banks.held("a") == banks.held("b") == [*views[2:-1], views[0], views[-1]]
    assert banks.ask("b", OnView(views[1], Cores())) == {"b1": 1}


def test_a_view_in_use_is_not_dropped_for_another():
    views = [View.of(f"from {n}", min_amount=n) for n in range(MAX_HELD_VIEWS + 2)]
    banks = Banks("a1-b1")
    banks.propose("a", *views)
    queries = [banks.do("a", "ask", OnView(view, Count(low=1))) for view in views]
    banks.run()
    outcomes = [banks.outcomes["a", query] for query in queries]
    assert Counter(getattr(one, "rule", one) for one in outcomes) == {2: MAX_HELD_VIEWS, "trees": 2}
    assert len(banks.held("a")) == len(banks.held("b")) == MAX_HELD_VIEWS
