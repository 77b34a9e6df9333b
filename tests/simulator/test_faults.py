from collections import Counter

import pytest

import fedkcore
from fedkcore.protocol.data import edition
from fedkcore.protocol.errors import QueryError
from fedkcore.protocol.graph.agreement import Agreement
from fedkcore.protocol.matching.matcher import Matcher
from fedkcore.protocol.piece import Piece
from fedkcore.protocol.query.member import Member
from fedkcore.protocol.query.settling import SettlingQuery
from fedkcore.protocol.query.snapshot import Snapshot
from fedkcore.protocol.search.pairwise.exchange import Exchange
from fedkcore.protocol.search.pairwise.plan import Plan
from fedkcore.protocol.search.pairwise.vertex import Vertex
from fedkcore.protocol.tally.tally import Tally
from fedkcore.simulator import roots
from fedkcore.simulator.storm import KINDS
from tests.simulator.soak import run_seed


@pytest.mark.parametrize(
    "first", [0, *(pytest.param(n, marks=pytest.mark.slow) for n in (30, 60, 90))]
)
def test_harsh_seeds(first):
    struck = Counter()
    for seed in range(first, first + 30):
        try:
            struck.update(run_seed(seed).faults)
        except Exception as error:
            error.add_note(f"replay: make soak SEEDS={seed}")
            raise
    assert all(struck[kind] > 0 for kind in KINDS)


@pytest.mark.parametrize("first", [0, pytest.param(12, marks=pytest.mark.slow)])
def test_harsh_seeds_of_the_sealed_search(first):
    assert all(run_seed(seed, search="sealed").verified for seed in range(first, first + 12))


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


class WholeGraph:
    def __new__(cls, view, question):
        return question


def no_confirming_wave(patch):
    settle = Member._settle

    def settle_as_we_stand(member, order):
        member.snapshot = Snapshot.of(member._keeper.piece, member._history.mark())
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


def settling_amid_a_round(patch):
    patch.setattr(Piece, "matched", True)


def ends_that_never_disagree(patch):
    agrees = Agreement.agrees
    patch.setattr(Agreement, "agrees", lambda *given: agrees(*given) or None)


def a_step_that_loses_nothing(patch):
    patch.setattr(edition, "_differing", lambda *_: None)


def a_change_that_is_never_matched(patch):
    patch.setattr(Matcher, "_stale", property(lambda matcher: not matcher.found.id))


@pytest.mark.parametrize(
    ("plant", "batches", "symptom"),
    [
        (no_confirming_wave, 0, "too early|wrong answer"),
        (no_resend_after_reconnect, 0, "hangs|too early"),
        (a_child_counted_twice, 0, "wrong answer|does not add up"),
        (a_no_taken_too_far, 0, "below its core number"),
        (no_spread_of_a_rise, 2, "too early|wrong answer|differ from"),
        (settling_amid_a_round, 2, "too early|wrong answer"),
        (ends_that_never_disagree, 0, "hangs|cut off|below its core number"),
        (a_step_that_loses_nothing, 0, "cut off|below its core number|too early"),
        (a_change_that_is_never_matched, 2, "cut off|too early|wrong answer|differ from"),
    ],
    ids=lambda value: getattr(value, "__name__", ""),
)
def test_a_planted_bug_is_caught(plant, batches, symptom, monkeypatch):
    plant(monkeypatch)
    # A view's own checks would trip over some of these first, and we test the referee.
    monkeypatch.setattr(roots, "OnView", WholeGraph)
    with pytest.raises((fedkcore.SimulationError, QueryError), match=symptom):
        for seed in range(0, 600, 2):
            run_seed(seed, "harsh", batches=[batches])
