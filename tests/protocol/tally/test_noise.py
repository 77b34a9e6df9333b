import json
import math
from collections import Counter
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest

import fedkcore
from fedkcore.crypto.noise import ceiling, margin, noise_share
from fedkcore.protocol.questions import Cores, Count, Table
from fedkcore.protocol.tally import layout
from fedkcore.protocol.wire import messages as m
from fedkcore.simulator import suites
from tests.noise import is_discrete_laplace
from tests.protocol.rig import Rig


def star(parties, cells, **settings):
    """Every count is 0 but one."""
    labels = dict.fromkeys(range(parties), "a")
    rig = Rig(nx.star_graph(parties - 1), labels=labels, epsilon=2.0, **settings)
    rig.publish("0", [f"unused {n}" for n in range(cells // 4 - 1)])
    return rig


def errors_in_a_table(rig):
    parties = len(rig.network.hosts)
    table = rig.ask("0", Table())
    return [count - parties * ((label, core) == ("a", 1)) for label, core, count in table]


def take_off(monkeypatch, turn):
    """As if the party that is reached in that turn, the root being 0, subtracted its own draws."""
    noise, turns = layout.Layout.noise, iter(range(10**6))

    def unless_known(tally, parties):
        draw = noise(tally, parties)
        return None if draw and next(turns) == turn else draw

    monkeypatch.setattr(layout.Layout, "noise", unless_known)


@pytest.mark.parametrize(
    ("parties", "cells", "who"),
    [(2, 4000, 0), (2, 4000, 1), (5, 4000, 0), (5, 4000, 3), (200, 500, 7)],
)
def test_the_others_shares_are_whole_for_any_one_party(parties, cells, who, monkeypatch):
    take_off(monkeypatch, who)
    errors = errors_in_a_table(star(parties, cells))
    assert len(errors) == cells
    assert is_discrete_laplace(errors, 1)
    assert not is_discrete_laplace(errors, 0.5) and not is_discrete_laplace(errors, 2)


@pytest.mark.parametrize(("noise", "shares"), [("shared", 199), ("each", 1)])
def test_each_of_200_parties_adds_its_share(noise, shares, monkeypatch):
    """One share in 199 moves the variance too little for a sample to show."""
    drawn = []
    monkeypatch.setattr(layout, "noise_share", lambda *share: drawn.append(share) or 0)
    assert errors_in_a_table(star(200, 4, noise=noise)) == [0] * 4
    assert Counter(drawn) == {(1, shares): 200 * 4}


@pytest.mark.parametrize(
    ("parties", "noise", "within"), [(2, "shared", 4), (9, "shared", 3), (9, "each", 8)]
)
def test_the_stated_margin_is_that_of_the_answer(parties, noise, within):
    rig = star(parties, 4000, noise=noise)
    sizes = np.abs(errors_in_a_table(rig))
    assert rig.last_answer.noise == (2.0, within)
    # Five standard deviations of a share of 4,000.
    assert np.mean(sizes > within) < 0.05 + 0.018 and np.mean(sizes >= within) > 0.05 - 0.018


@pytest.mark.parametrize("scale", [Fraction(2, 3), Fraction(20, 7)])
def test_any_scale_is_drawn_exactly(scale):
    assert is_discrete_laplace([noise_share(scale, 1) for _ in range(5000)], scale)


def chances_to_exceed(scale, wholes):
    """For each size, from the two negative binomial distributions themselves."""
    ratio, order = math.exp(-1 / scale), float(wholes)
    steps = np.arange(1, int(scale * (3 * order + 120)) + 9)
    one = (1 - ratio) ** order * np.cumprod([1, *(ratio * (steps + order - 1) / steps)])
    lower_half = np.correlate(one, one, "full")[: len(steps)]
    return 2 * np.cumsum(lower_half)[::-1]


@pytest.mark.parametrize("wholes", [1, 2, Fraction(3, 2), Fraction(200, 199), 60])
@pytest.mark.parametrize("scale", [*map(Fraction, ("1/50", "1/2", 1, 2, 20))])
def test_the_margin_is_the_least_that_holds_95_times_in_100(scale, wholes):
    chances = chances_to_exceed(scale, wholes)
    assert margin(scale, 0.05, wholes) == np.argmax(chances <= 0.05)
    least = np.argmax(chances <= 2.0**-80)
    assert least <= ceiling(scale, 2.0**-80, wholes) <= 1.2 * least + 1


def test_the_margin_is_found_at_the_limits():
    assert margin(Fraction(2000), 0.05) == 5991
    wholes = 10**6 * 65_536
    normal = 1.959964 * 2000 * math.sqrt(2 * wholes)
    assert margin(Fraction(2000), 0.05, wholes) == pytest.approx(normal, rel=1e-5)


@pytest.mark.parametrize("parties", [1, 3])
def test_counts_carry_half_the_noise_even_for_a_party_alone(parties, monkeypatch):
    noise = layout.noise_share
    drawn = []
    monkeypatch.setattr(
        layout, "noise_share", lambda *a: drawn.append((a, noise(*a))) or drawn[-1][1]
    )
    rig = Rig(nx.path_graph(3), parties=parties, epsilon=1.0)
    count = rig.ask("0", Count(frozenset(["unlabelled"])))
    assert [share for share, _ in drawn] == [(1, max(parties - 1, 1))] * parties
    assert count == 3 + sum(draw for _, draw in drawn)
    assert rig.last_answer.noise == (1.0, 3)


@pytest.mark.parametrize("noise", ["shared", "each"])
def test_a_count_without_labels_is_exact_and_takes_no_tally_with_labels(noise):
    rig = Rig(nx.karate_club_graph(), parties=3, epsilon=0.01, noise=noise)
    questions = [Count(), Count(top=True), Count(low=2, high=3), Count(low=9)]
    assert [rig.ask("0", question) for question in questions] == [34, 10, 23, 0]
    assert rig.last_answer.noise == (0.01, 0)
    taken = {(start.kind, start.goal) for *_, start in rig.of_kind(m.StartTally)}
    assert taken == {(m.Kind.SIZING, m.Kind.CORES), (m.Kind.CORES, m.Kind.CORES)}


@pytest.mark.parametrize(
    ("settings", "told"),
    [({}, set()), ({"epsilon": 1, "noise": "each"}, set()), ({"epsilon": 1}, {"TABLE", "COUNT"})],
)
def test_the_number_of_parties_is_sent_only_for_shared_noise(settings, told):
    rig = Rig(nx.path_graph(3), search="sealed", **settings)
    for question in (Table(), Count(frozenset(["unlabelled"])), Count(), Cores(coverage=True)):
        rig.ask("0", question)
    assert {start.kind.name for *_, start in rig.of_kind(m.StartTally) if start.parties} == told


def test_negative_figures_survive_encryption():
    rig = Rig(nx.path_graph(3), suite=suites.pooled, epsilon=0.5)
    rig.publish("0", [f"unused {n}" for n in range(30)])
    counts = [cell.vertices for cell in rig.ask("0", Table())]
    assert -200 < min(counts) < 0 < max(counts) < 200


def test_answers_are_exact_by_default_and_say_so_when_not(tmp_path):
    assert "noise" not in fedkcore.simulate("karate", scheme="plain").to_json()
    noisy = fedkcore.simulate("karate", scheme="plain", epsilon=1)
    assert json.dumps(noisy.to_json()["noise"]) == '{"epsilon": 1.0, "margin": 6}'
    assert len(noisy.distribution) == 2 * 8
    fedkcore.write_report(noisy, tmp_path / "run.html")
    assert "within 6 of the truth" in (tmp_path / "run.html").read_text()
    for epsilon in (0, -1, math.inf, math.nan):
        with pytest.raises(fedkcore.UsageError, match="epsilon must be"):
            fedkcore.simulate("karate", epsilon=epsilon)
