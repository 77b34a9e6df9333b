"""A large party builds and rebuilds its objects in slices. Here a slice is two steps."""

import networkx as nx
import pytest

from fedkcore.protocol.questions import Cores
from fedkcore.protocol.search.pairwise import chores, search
from fedkcore.protocol.wire import messages as m
from fedkcore.simulator.referee import Referee
from tests.protocol.rig import Rig, true_cores
from tests.simulator.soak import run_seed

KARATE = nx.karate_club_graph()


@pytest.fixture(autouse=True)
def in_small_slices(monkeypatch):
    check = Referee.check_estimates
    monkeypatch.setattr(chores, "STEPS", 2)
    # To look at the estimates would finish the chores.
    monkeypatch.setattr(
        Referee,
        "check_estimates",
        lambda referee, party: party.search.exchange.chores or check(referee, party),
    )


def test_a_first_query_builds_a_slice_and_says_nothing_until_the_last():
    rig = Rig(KARATE, parties=2)
    rig.run()
    name = next(iter(rig.network.hosts))
    party = rig.party(name)
    query = party.ask(Cores(), rig.network.now)
    exchange = party.search.exchange
    party.advance(rig.network.now)
    assert 0 < len(exchange.vertices) <= 4
    assert (party.status().phase, party.status().vertices_at_rest) == ("searching", 0)
    while exchange.chores:
        party.advance(rig.network.now)
    assert not (exchange.probes or exchange.comparisons)
    rig.do(name, "advance")
    rig.run()
    cores = rig.outcomes[name, query]
    assert len(cores) == 17 and cores.items() <= true_cores(KARATE).items()


def test_a_flood_of_probes_is_not_kept(monkeypatch):
    monkeypatch.setattr(search, "STEPS", 2)
    rig = Rig(KARATE, parties=2)
    ours, theirs = rig.network.hosts
    rig.ask(ours, Cores())
    probe = next(one for source, _, one in rig.of_kind(m.Probe) if source == theirs)
    party, lengths = rig.party(ours), []
    party.search.exchange.restart()
    for _ in range(100):
        party.receive(theirs, [probe], rig.network.now)
        lengths.append(len(party.search.exchange.chores))
    edges = len(party.search.agreement.ends[party._links[theirs]].active)
    assert max(lengths) == 2 * edges + 3 and lengths[-1] == 0


@pytest.mark.parametrize("seeds", [range(10), pytest.param(range(10, 300), marks=pytest.mark.slow)])
def test_harsh_seeds_pass_while_parties_lag(seeds):
    assert all(run_seed(seed).verified for seed in seeds)
