from collections import Counter

import pytest

import fedkcore
from fedkcore.protocol.errors import QueryError
from fedkcore.protocol.query.member import Member
from fedkcore.protocol.query.settling import SettlingQuery
from fedkcore.protocol.search.pairwise.exchange import Exchange
from fedkcore.protocol.search.pairwise.plan import Plan
from fedkcore.protocol.search.pairwise.vertex import Vertex
from fedkcore.protocol.tally.tally import Tally
from fedkcore.protocol.tree.termination import Confirmation
from fedkcore.protocol.tree.tree import Tree
from fedkcore.simulator.run import Run
from fedkcore.simulator.storm import KINDS
from tests.simulator.soak import run_seed


@pytest.mark.parametrize("first", range(0, 150, 50))
def test_harsh_seeds(first):
    struck = Counter()
    for seed in range(first, first + 50):
        try:
            struck.update(run_seed(seed).faults)
        except Exception as error:
            error.add_note(f"replay: make soak SEEDS={seed}")
            raise
    assert all(struck[kind] > 0 for kind in KINDS)


@pytest.mark.parametrize("first", [0, 12])
def test_harsh_seeds_of_the_sealed_search(first):
    assert all(run_seed(seed, search="sealed").verified for seed in range(first, first + 12))


@pytest.mark.parametrize("seed", [779, 854, 1094])
def test_a_plan_does_not_wait_for_an_earlier_cut_that_waits_for_it(seed):
    assert run_seed(seed, "restless").verified


def test_a_query_may_leave_out_a_change_that_was_not_yet_acknowledged():
    assert run_seed(5588, search="sealed").verified


def test_mild_is_milder():
    blows = {
        faults: sum(run_seed(seed, faults).faults["crash"] for seed in range(10))
        for faults in ("mild", "harsh")
    }
    assert blows["mild"] < blows["harsh"]


def test_karate_passes_with_real_encryption():
    result = fedkcore.simulate("karate", faults="harsh", seed=1)
    assert result.distribution == fedkcore.simulate("karate", scheme="plain").distribution
    assert result.faults["crash"] + result.faults["root crash"] > 0


def no_confirming_wave(patch):
    settle = Member._settle

    def settle_as_we_stand(member, order):
        member._own_verdict(Confirmation(Tree(b"", None, []), member._history, True))
        settle(member, order)

    patch.setattr(SettlingQuery, "_confirm", SettlingQuery._settle)
    patch.setattr(Member, "_settle", settle_as_we_stand)


def no_resend_after_reconnect(patch):
    patch.setattr(Exchange, "reconnect", lambda *_: None)


def a_child_counted_twice(patch):
    on_share = Tally.on_share

    def twice(tally, link, share):
        tally._add(0, share.ciphertexts)
        on_share(tally, link, share)

    patch.setattr(Tally, "on_share", twice)


def no_spread_of_a_rise(patch):
    patch.setattr(Plan, "_reach", lambda *_: None)


def a_no_taken_too_far(patch):
    recap = Vertex.recap
    patch.setattr(Vertex, "recap", lambda vertex, old, new: recap(vertex, old, max(new - 1, 0)))


def test_a_query_may_not_leave_out_a_change_that_was_acknowledged(monkeypatch):
    pause = Run._pause
    monkeypatch.setattr(
        Run, "_pause", lambda run, *rest: (run._referee.acknowledge(), pause(run, *rest))
    )
    with pytest.raises(fedkcore.SimulationError, match="wrong answer"):
        run_seed(5588, search="sealed")


@pytest.mark.parametrize(
    ("plant", "batches", "symptom"),
    [
        (no_confirming_wave, 0, "too early|wrong answer"),
        (no_resend_after_reconnect, 0, "hangs|too early"),
        (a_child_counted_twice, 0, "wrong answer|does not add up"),
        (a_no_taken_too_far, 0, "below its core number"),
        (no_spread_of_a_rise, 2, "too early|wrong answer"),
    ],
    ids=lambda value: getattr(value, "__name__", ""),
)
def test_a_planted_bug_is_caught(plant, batches, symptom, monkeypatch):
    plant(monkeypatch)
    with pytest.raises((fedkcore.SimulationError, QueryError), match=symptom):
        for seed in range(300):
            run_seed(seed, "harsh", batches=[batches])
