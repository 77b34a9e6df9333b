from dataclasses import replace
from itertools import count

import pytest

from fedkcore.protocol.errors import QueryRefusedError
from fedkcore.protocol.limits import MAX_VIEWS
from fedkcore.protocol.parameters import UNLABELLED, Holdings
from fedkcore.protocol.questions import Cores, Count, Groups, OnView, Table
from fedkcore.protocol.view import View
from fedkcore.protocol.wire import messages as m
from tests.protocol.views.banks import LARGE, RING, Banks, bare

QUESTION = OnView(LARGE, Count(low=2))


def rule_of(outcome):
    assert isinstance(outcome, QueryRefusedError)
    return outcome.rule


def test_a_proposal_reaches_a_party_that_was_down_or_joins_later():
    banks = Banks("a1-b1-c1-d1")
    banks.stop("c")
    banks.propose("a", LARGE)
    assert [name for name, say in banks.says.items() if say.known] == ["a", "b"]
    banks.start("c")
    banks.network.boot(banks.add_party("e", Holdings({"e1": UNLABELLED})))
    banks.add_link("d", "e")
    banks.run()
    assert [say.known for say in banks.says.values()] == [{LARGE}] * 5
    assert banks.ask("e", OnView(LARGE, Count(low=1))) == 4


@pytest.mark.parametrize("root", "abc")
def test_no_flag_leaves_any_party_until_all_have_accepted(root):
    banks = Banks(RING + " c2-d1")
    banks.says["b"].declined, banks.says["d"].declined = {LARGE}, {LARGE}
    banks.propose("a", LARGE)
    for name in "bd":
        assert rule_of(banks.ask(root, QUESTION)) == "view"
        assert not banks.of_kind(m.Swap | m.InView)
        banks.decide(name, LARGE, accept=True)
    assert banks.ask(root, QUESTION) == 4


def test_a_party_that_has_not_accepted_ignores_a_neighbour_that_goes_on():
    banks, tree = Banks("a1-b1"), bytes(16)
    banks.says["b"].declined = {LARGE}
    banks.propose("a", LARGE)
    banks.log.clear()
    orders = [m.ViewWave(tree, LARGE.digest, b""), m.Confirm(tree), m.Build(tree)]
    banks.do("b", "receive", "a", [*orders, m.Swap(tree, m.Part(b"", last=True))])
    assert banks.log == [("b", "a", m.Close(tree, m.Ending.REFUSED, 0, m.Rule.VIEW))]


@pytest.mark.parametrize("search", ["pairwise", "sealed"])
def test_nothing_of_a_view_leaves_a_party_once_it_has_withdrawn(search):
    banks = Banks(RING, search=search)
    banks.propose("a", LARGE)
    for events in count(0, 17):
        banks.decide("b", LARGE, accept=True)
        key = "a", banks.do("a", "ask", OnView(LARGE, Groups(2)))
        banks.network.run(banks.network.now + 300, events)
        answered = key in banks.outcomes
        banks.log.clear()
        banks.decide("b", LARGE, accept=False)
        banks.run()
        assert key in banks.outcomes
        assert rule_of(banks.ask("c", QUESTION)) == "view"
        said = {type(bare(message)) for source, _, message in banks.log if source == "b"}
        assert said == {m.Close}
        assert banks.held("b") == []
        if answered:
            break
    assert events > 100


@pytest.mark.parametrize("search", ["pairwise", "sealed"])
def test_a_withdrawal_leaves_no_tree_of_the_view_behind_it(search):
    banks = Banks("c1-b1-a1", search=search)
    banks.propose("c", LARGE)
    banks.do("c", "ask", QUESTION)
    banks.run(done=lambda: banks.carried(m.StartTally))
    banks.decide("b", LARGE, accept=False)
    banks.run()
    for name in "ac":
        (frozen,) = banks.party(name)._views.held.values()
        assert frozen.party.status().trees == banks.party(name).status().trees == 0


def test_two_definitions_under_one_name_are_seen_by_both_sides_and_never_mixed():
    banks, rival = Banks("a1-b1-c1"), View.of(LARGE.name, min_amount=6)
    banks.says["a"].declined, banks.says["c"].declined = {rival}, {LARGE}
    banks.do("a", "know_views", [LARGE])
    banks.propose("c", rival)
    assert [say.known for say in banks.says.values()] == [{LARGE, rival}] * 3
    for name, view in (("a", LARGE), ("c", rival)):
        assert rule_of(banks.ask(name, OnView(view, Cores()))) == "view"


def test_a_party_without_the_column_or_its_records_refuses():
    banks = Banks(RING)
    banks.propose("a", LARGE)
    host = banks.network.hosts["c"]
    banks.network.without_amounts.add("c")
    banks.network.sync(host)
    assert host.edition.lacks(LARGE) == ["--amount-column"]
    assert [rule_of(banks.ask(root, QUESTION)) for root in "ac"] == ["view_column"] * 2

    def unreadable():
        raise OSError

    version = host.edition.version + 1
    host.edition = replace(host.edition, columns=("amount",), records=unreadable, version=version)
    banks.do("c", "update", host.edition)
    assert [rule_of(banks.ask(root, QUESTION)) for root in "ac"] == ["records"] * 2


def test_one_policy_is_asked_for_all_views_and_told_their_names():
    banks, small = Banks(RING), View.of("small", max_amount=4)
    banks.propose("a", LARGE, small)
    say = banks.says["b"]
    say.queries = 3
    for question in (OnView(LARGE, Table()), Table(), OnView(small, Table())):
        assert isinstance(banks.ask("a", question), list)
    assert [one.view for one in say.asked if one.kind is m.Kind.TABLE] == ["large", None, "small"]
    for question in (Table(), QUESTION, OnView(small, Groups(1))):
        assert rule_of(banks.ask("c", question)) == "queries_per_hour"


def test_a_share_on_a_view_waits_until_its_price_is_stored():
    banks = Banks(RING)
    banks.propose("a", LARGE)
    banks.says["b"].unsaved = lambda: lambda: False
    assert rule_of(banks.ask("a", QUESTION)) == "records"
    assert "b" not in [source for source, *_ in banks.carried(m.Share)]


def test_a_party_knows_only_so_many_views():
    banks = Banks("a1-b1")
    views = [View.of(str(n), min_amount=1) for n in range(MAX_VIEWS + 1)]
    banks.do("a", "know_views", views[:-1])
    banks.propose("b", views[-1])
    assert [len(say.known) for say in banks.says.values()] == [MAX_VIEWS] * 2
    assert banks.ask("a", OnView(views[0], Cores())) == {"a1": 1}
    for root in "ab":
        assert rule_of(banks.ask(root, OnView(views[-1], Cores()))) == "view"
