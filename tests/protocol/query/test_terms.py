from dataclasses import replace

import networkx as nx
import pytest

from fedkcore.protocol.policy import Policy
from fedkcore.protocol.questions import Count, Groups, OnView, Roll
from fedkcore.protocol.view import View
from fedkcore.protocol.wire import messages as m
from tests.protocol.rig import Rig

ALL = Count(low=1)
EVERYTHING = View.of("everything", None, None, 0, None, ())


def load(rig, names, as_of):
    for name in names:
        host = rig.network.hosts[name]
        host.edition = replace(host.edition, as_of=as_of).after(host.edition)
        rig.do(name, "update", host.edition)


@pytest.mark.parametrize("question", [ALL, OnView(EVERYTHING, ALL)])
@pytest.mark.parametrize("search", ["pairwise", "sealed"])
def test_waiting_for_data_starts_no_search_and_asks_no_policy(search, question, monkeypatch):
    asked = []
    monkeypatch.setattr(Policy, "take_part", lambda _, tally: asked.append(tally))
    rig = Rig(nx.cycle_graph(4), search=search, max_core=7)
    rig.do("0", "know_views", [EVERYTHING])
    key = rig.begin("0", question, expect_as_of="week 2")
    for name in "012":
        load(rig, name, "week 2")
        rig.wait(60)
    assert key not in rig.outcomes and rig.party("0").query_phase(key[1]) == "awaiting data"
    assert asked == [] and not rig.of_kind(m.Probe | m.SearchMessage | m.Swap)
    load(rig, "3", "week 2")
    rig.run()
    assert rig.outcomes[key] == 4 and rig.last_answer.coverage.parties_as_of == 4


def test_data_that_moves_on_after_the_wave_gives_no_answer():
    rig = Rig(nx.cycle_graph(4))
    load(rig, "0123", "week 2")
    key = rig.begin("0", ALL, expect_as_of="week 2")
    rig.run(done=lambda: rig.of_kind(m.Watch))
    load(rig, "2", "week 3")
    rig.run()
    assert key not in rig.outcomes


def test_a_party_that_is_set_aside_is_waited_for_too():
    rig = Rig(nx.cycle_graph(4), go_on_after=5)
    load(rig, "0123", "week 2")
    rig.disconnect("1", "2")
    key = rig.begin("0", ALL, expect_as_of="week 2")
    rig.wait(60)
    assert rig.party("0").query_phase(key[1]) == "awaiting parties"
    rig.connect("1", "2")
    rig.run()
    assert rig.outcomes[key] == 4


def test_a_roll_counts_those_that_lack_the_data_and_is_free(monkeypatch):
    asked = []
    monkeypatch.setattr(Policy, "take_part", lambda _, tally: asked.append(tally.first))
    rig = Rig(nx.cycle_graph(5))
    load(rig, "12", "week 2")
    assert rig.ask("0", Roll("week 2")) == 3
    assert asked == [False] * 5 and not rig.of_kind(m.Probe)


@pytest.mark.parametrize("late", [False, True])
@pytest.mark.parametrize(
    ("lacking", "question"), [("groups", Groups(1)), ("views", OnView(EVERYTHING, ALL))]
)
def test_only_the_question_that_a_party_cannot_serve_is_refused(lacking, question, late):
    rig = Rig(nx.path_graph(4))
    rig.run()
    rig.disconnect("2", "3")
    rig.do("0", "know_views", [EVERYTHING])
    if late:
        key = rig.begin("0", question)
        rig.wait(5)
    rig.connect("2", "3")
    rig.party("2")._links["3"].features = m.FEATURES - {lacking}
    rig.wait(5)
    refusal = rig.outcomes[key] if late else rig.ask("0", question)
    assert "a party must upgrade" in str(refusal)
    if lacking == "views":
        assert "3" not in [to for _, to, _ in rig.of_kind(m.Proposals | m.ViewWave)]
    assert rig.ask("0", ALL) == 4
