import json
import math
from collections import Counter
from fractions import Fraction

import networkx as nx
import pytest

import fedkcore
from fedkcore.crypto.noise import margin, noise_share
from fedkcore.protocol.questions import Count, Table
from fedkcore.protocol.tally import tally
from fedkcore.simulator import suites
from tests.protocol.rig import Rig


def is_discrete_laplace(samples, scale):
    """Chi-squared over 0, ±1, ±2 and the two tails. A true sample fails once in 10**7."""
    ratio, seen = math.exp(-1 / scale), Counter(max(-3, min(3, one)) for one in samples)
    chances = {
        k: ratio ** abs(k) * (1 if abs(k) == 3 else 1 - ratio) / (1 + ratio) for k in range(-3, 4)
    }
    expected = {k: chance * len(samples) for k, chance in chances.items()}
    return sum((seen[k] - count) ** 2 / count for k, count in expected.items()) < 44


def errors_in_tables(parties, cells):
    """Through the whole protocol, with every count 0 but one."""
    labels = dict.fromkeys(range(parties), "a")
    rig = Rig(nx.star_graph(parties - 1), labels=labels, epsilon=2.0)
    rig.do("0", "publish", [f"unused {n}" for n in range(cells // 4 - 1)])
    table = rig.ask("0", Table())
    assert len(table) == cells
    return [count - parties * ((label, core) == ("a", 1)) for label, core, count in table]


@pytest.mark.parametrize(("parties", "cells"), [(2, 4000), (5, 4000), (200, 500)])
def test_the_shares_sum_to_the_promised_noise(parties, cells):
    errors = errors_in_tables(parties, cells)
    assert is_discrete_laplace(errors, 1)
    assert not is_discrete_laplace(errors, 0.5) and not is_discrete_laplace(errors, 2)


@pytest.mark.parametrize("parties", [2, 5])
def test_it_is_seen_when_a_share_is_left_out(parties, monkeypatch):
    add_noise = tally.Tally.add_noise

    def all_but_one(one, count):
        if not count or not one._tree.parent or left_out:
            add_noise(one, count)
        else:
            left_out.append(one)

    monkeypatch.setattr(tally.Tally, "add_noise", all_but_one)
    errors = []
    for _ in range(2):
        left_out = []
        errors += errors_in_tables(parties, 4000)
    assert not is_discrete_laplace(errors, 1)


def test_each_of_200_parties_adds_its_share_and_the_root_none(monkeypatch):
    """One share in 199 moves the variance too little for a sample to show."""
    drawn = []
    monkeypatch.setattr(tally, "noise_share", lambda *share: drawn.append(share) or 0)
    assert errors_in_tables(200, 4) == [0] * 4
    assert Counter(drawn) == {(1, 199): 199 * 4}


@pytest.mark.parametrize("scale", [Fraction(2, 3), Fraction(20, 7)])
def test_any_scale_is_drawn_exactly(scale):
    assert is_discrete_laplace([noise_share(scale, 1) for _ in range(5000)], scale)


def test_the_margin_is_the_least_that_holds_95_times_in_100():
    for scale in map(Fraction, ("1/50", "1/2", 1, 2, 20, 2000)):
        ratio, found = math.exp(-1 / scale), margin(scale, 0.05)
        assert 2 * ratio ** (found + 1) / (1 + ratio) <= 0.05 < 2 * ratio**found / (1 + ratio)


@pytest.mark.parametrize("parties", [1, 3])
def test_counts_carry_half_the_noise_even_for_a_party_alone(parties):
    rig = Rig(nx.path_graph(3), parties=parties, epsilon=1.0)
    assert is_discrete_laplace([rig.ask("0", Count(low=5)) for _ in range(250)], 1)
    assert rig.last_answer.noise == (1.0, 3)


def test_negative_figures_survive_encryption():
    rig = Rig(nx.path_graph(3), suite=suites.pooled, epsilon=0.5)
    rig.do("0", "publish", [f"unused {n}" for n in range(30)])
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
