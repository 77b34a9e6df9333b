import networkx as nx
import pytest

from fedkcore.protocol.errors import ProtocolError, QueryRefusedError
from fedkcore.protocol.outbox import Answered, Concluded
from fedkcore.protocol.questions import Cores, Count, Detour, Groups, OnView
from fedkcore.protocol.view import View
from fedkcore.protocol.wire import messages as m
from tests.protocol.rig import Rig

PATIENCE = 10
TOP = Count(low=4)
"""All five of the clique, and none once it lacks an edge."""
EVERYTHING = View.of("everything", None, None, 0, None, ())


@pytest.fixture(params=["pairwise", "sealed"])
def rig(request):
    rig = Rig(nx.complete_graph(5), search=request.param, max_core=7, go_on_after=PATIENCE)
    rig.wait(1)
    return rig


def covered(rig):
    coverage = rig.last_answer.coverage
    return coverage.parties, coverage.links_down


def cut_off(rig, name):
    others = [other for other in rig.network.hosts if other != name]
    for other in others:
        rig.disconnect(name, other)
    return others


def test_without_go_on_after_a_query_waits_whatever_it_allows():
    rig = Rig(nx.complete_graph(5))
    rig.disconnect("1", "2")
    assert rig.ask("0", TOP, allow_absent=True) is None


def test_a_partial_answer_goes_only_to_a_caller_that_allows_it(rig):
    others = cut_off(rig, "4")
    refusal = rig.ask("0", Count(low=3))
    assert isinstance(refusal, QueryRefusedError) and "--allow-absent" in str(refusal)
    assert not rig.of_kind(m.StartTally)
    assert rig.ask("0", Count(low=3, high=3), allow_absent=True) == 4
    assert covered(rig) == (4, 4)
    assert rig.ask("4", Cores(coverage=True), allow_absent=True) == {"4": 0}
    assert covered(rig) == (1, 4)
    for other in others:
        rig.connect("4", other)
    rig.wait(1)
    assert rig.ask("0", TOP) == 5
    assert covered(rig) == (5, 0)


def test_a_short_absence_is_waited_for(rig):
    rig.disconnect("1", "2")
    key = rig.begin("0", TOP, allow_absent=True)
    rig.wait(PATIENCE - 1)
    rig.connect("1", "2")
    rig.run()
    assert rig.outcomes[key] == 5


def test_drops_between_queries_do_not_add_up(rig):
    for _ in range(3):
        rig.disconnect("1", "2")
        rig.wait(PATIENCE - 1)
        assert rig.party("1").set_aside == []
        rig.connect("1", "2")
        rig.wait(1)


def test_a_link_does_not_return_within_a_query(rig):
    rig.disconnect("1", "2")
    rig.wait(PATIENCE + 1)
    key = rig.begin("0", TOP, allow_absent=True)
    rig.wait(0.25)
    rig.connect("1", "2")
    rig.run()
    assert (rig.outcomes[key], covered(rig)) == (0, (5, 2))
    assert len({wave.tree for _, _, wave in rig.of_kind(m.Wave)}) == 1
    assert rig.ask("0", TOP) == 5


def test_a_link_that_one_end_has_set_aside_counts_at_neither(rig):
    others = cut_off(rig, "1")
    rig.wait(PATIENCE + 1)
    rig.network.boot(rig.network.hosts["1"])  # It has forgotten, and would count them all.
    rig.connect("1", "0")
    rig.wait(1)
    key = rig.begin("0", Count(low=3), allow_absent=True)
    rig.wait(1)
    for other in others[1:]:
        rig.connect("1", other)
    rig.run()
    assert {sender for sender, to, _ in rig.of_kind(m.Aside) if to == "1"} == set("234")
    assert (rig.outcomes[key], covered(rig)) == (4, (5, 6))
    assert rig.ask("0", TOP) == 5


def test_a_link_that_comes_and_goes_starves_no_query(rig):
    key = rig.begin("0", TOP, allow_absent=True)
    for _ in range(1000):
        if key not in rig.outcomes:
            rig.reconnect("1", "2")
            rig.wait(0.3)
    assert (rig.outcomes[key], covered(rig)) == (0, (5, 2))


def test_a_party_that_keeps_restarting_does_not_keep_a_root_from_confirming(rig):
    cut_off(rig, "4")
    rig.wait(PATIENCE + 1)
    key = rig.begin("0", Count(low=3), allow_absent=True)
    for _ in range(1000):
        if key not in rig.outcomes:
            rig.network.boot(rig.network.hosts["4"])
            rig.reconnect("4", "0")
            rig.wait(0.14)
    assert (rig.outcomes.get(key), covered(rig)) == (4, (4, 4))


def test_views_and_groups_are_of_the_parties_that_are_there(rig):
    question = OnView(EVERYTHING, Groups(3))
    rig.do("0", "know_views", [EVERYTHING])
    assert [group.size for group in rig.ask("0", question)] == [5]
    cut_off(rig, "4")
    assert rig.ask("0", question).rule == "absent"
    assert [group.size for group in rig.ask("0", question, allow_absent=True)] == [4]
    assert covered(rig) == (4, 4)


def test_no_party_keeps_partial_core_numbers_for_a_later_caller(rig):
    events = []
    rig.network.on_event = lambda _, event: events.append(type(event))
    rig.ask("0", TOP, allow_absent=True)
    assert (events.count(Answered), events.count(Concluded)) == (1, 5)
    rig.disconnect("1", "2")
    rig.ask("0", TOP, allow_absent=True)
    assert (events.count(Answered), events.count(Concluded)) == (2, 5)
    assert not any(rig.party(name).no_news for name in "01234")


def test_a_detour_is_found_past_a_link_that_is_set_aside(rig):
    rig.disconnect("1", "2")
    assert rig.ask("0", Detour("3")) is True


def test_a_link_that_is_up_cannot_be_set_aside_by_a_word(rig):
    with pytest.raises(ProtocolError, match="Aside"):
        rig.do("0", "receive", "1", [m.Aside()])
