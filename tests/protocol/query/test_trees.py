import networkx as nx
import pytest

from fedkcore.protocol import limits
from fedkcore.protocol.errors import QueryRefusedError
from fedkcore.protocol.questions import Cell, Count, Detour, Table
from tests.protocol.rig import Rig, Waits

TABLE = [Cell("unlabelled", 1, 2), Cell("unlabelled", 3, 4)]


@pytest.fixture
def rig():
    return Rig(nx.lollipop_graph(4, 2))


def trees(rig):
    return sum(rig.party(name).status().trees for name in rig.network.hosts if rig.party(name))


def test_every_party_can_be_a_root_at_once(rig):
    keys = [(name, rig.do(name, "ask", Table())) for name in rig.network.hosts]
    rig.run()
    assert [rig.outcomes[key] for key in keys] == [TABLE] * 6
    assert trees(rig) == 0


@pytest.mark.parametrize("events", range(0, 400, 23))
def test_a_cancelled_query_is_freed_everywhere(rig, events):
    query = rig.do("0", "ask", Count(top=True))
    rig.network.run(300, events)
    rig.do("0", "cancel", query)
    rig.run()
    assert trees(rig) == 0
    assert rig.ask("5", Table()) == TABLE


def test_a_missing_party_stalls_the_query_and_the_link_is_named(rig):
    rig.run()
    rig.network.halt(rig.network.hosts["5"])
    rig.do("4", "link_down", "5")
    far, near = rig.do("0", "ask", Table()), rig.do("4", "ask", Table())
    rig.run()
    assert not rig.outcomes
    assert rig.party("4").waiting_on(near) == ["5"]
    assert len(rig.party("0").waiting_on(far)) == 1


def test_a_tree_whose_root_hangs_expires(rig):
    rig.run()
    rig.do("0", "ask", Table())
    rig.network.halt(rig.network.hosts["0"])
    rig.run()
    assert trees(rig) == 5
    rig.run(limits.MAX_TREE_SECONDS + 1)
    assert trees(rig) == 0


def test_too_many_trees_are_refused_with_a_time(rig):
    keys = [("0", rig.do("0", "ask", Table())) for _ in range(limits.MAX_TREES + 1)]
    rig.run()
    assert [rig.outcomes[key] for key in keys[:-1]] == [TABLE] * limits.MAX_TREES
    assert rig.outcomes[keys[-1]].retry_after > 0


def test_a_quota_is_charged_once_a_query_and_its_refusal_reaches_the_root(rig):
    rig.party("5")._forest.policy = Waits(0, 41.5)
    assert rig.ask("0", Count(top=True)) == 4
    refusal = rig.ask("0", Table())
    assert isinstance(refusal, QueryRefusedError)
    assert refusal.retry_after == 42
    assert trees(rig) == 0


@pytest.mark.parametrize(
    ("name", "link", "other_way"), [("0", "1", True), ("3", "4", False), ("5", "4", False)]
)
def test_a_detour_tells_a_bridge_from_a_spare_link(rig, name, link, other_way):
    assert rig.ask(name, Detour(link)) is other_way
    assert trees(rig) == 0


@pytest.mark.parametrize("seed", range(10))
def test_of_two_parties_that_check_a_link_at_once_one_waits_for_the_other(seed):
    rig = Rig(nx.cycle_graph(5), seed=seed)
    for name, link in ("01", "23"):
        rig.do(name, "ask", Detour(link))
    rig.run(20)
    ((first, spare),) = rig.outcomes.items()
    assert spare is True
    rig.party(first[0]).end_check()
    rig.run()
    assert list(rig.outcomes.values()) == [True, True]
