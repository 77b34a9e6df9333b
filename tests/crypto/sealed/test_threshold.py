import numpy as np
import pytest

from fedkcore.crypto.sealed import threshold
from fedkcore.crypto.sealed.arrays import COUNT, random_array
from fedkcore.crypto.sealed.lookup import Chooser
from fedkcore.crypto.sealed.threshold import WIDE, Scale
from tests.noise import bits_of, is_noise


@pytest.fixture(scope="module")
def sides():
    tester = threshold.Tester()
    helper = threshold.Helper(tester.offer)
    helper.accept(tester.accept(helper.choices))
    return tester, helper


def run(tester, serving, a, picks, thresholds, scale=WIDE):
    test = tester.test(a, picks, thresholds, scale)
    request = next(test)
    with pytest.raises(StopIteration) as end:
        for lookup in range(scale.lookups):
            reply = serving.send(request)
            assert (len(request), len(reply)) == threshold.sizes(lookup, *a.shape, scale)
            request = test.send(reply)
    return end.value.value


def serve(helper, b, scale=WIDE):
    serving = helper.serve(b, scale)
    next(serving)
    return serving


def test_the_test_is_right_at_every_border(sides):
    thresholds = np.array([1, 2, 127, 128, 255, 256, 257, 1024, 2**15 - 1, 2**15])
    steps = {0, 1, 2, 127, 128, 255, 256, 257, 1024, 2**14, 2**15 - 1}
    cases = [
        (pick, count)
        for pick, t in enumerate(thresholds.tolist())
        for count in {0, 2**15 - 1, *(t + sign * step for step in steps for sign in (1, -1))}
        if 0 <= count < 2**15
    ]
    picks, counts = np.array(cases * 40).T
    b = random_array(COUNT, 10 * len(picks)).reshape(-1, 10)
    a = counts[:, None].astype(COUNT) - b
    met = run(sides[0], serve(sides[1], b), a, picks, thresholds)
    assert np.array_equal(met, counts >= thresholds[picks])


@pytest.mark.parametrize(
    ("bound", "parties", "bits"),
    [(1, 255, 8), (63, 4, 8), (85, 3, 8), (64, 4, 10), (341, 3, 10), (256, 4, 16), (3, 1005, 16)],
)
def test_the_narrowest_scale_is_right_for_all_that_the_parties_can_count(
    sides, bound, parties, bits
):
    scale, thresholds = Scale.fitting(bound, parties), np.arange(1, bound + 1)
    assert scale.bits == bits
    cases = [
        (t - 1, count) for t in {1, (bound + 1) // 2, bound} for count in range(parties * t + 1)
    ]
    picks, counts = np.array(cases * 3).T
    b = random_array(scale.cell, bound * len(picks)).reshape(-1, bound)
    a = counts[:, None].astype(scale.cell) - b
    met = run(sides[0], serve(sides[1], b, scale), a, picks, thresholds, scale)
    assert np.array_equal(met, counts >= thresholds[picks])


@pytest.mark.parametrize("scale", [Scale(5, 8), Scale(5, 10), WIDE])
@pytest.mark.parametrize("difference", [-1, 0])
def test_it_is_right_for_every_r_of_the_helper(sides, scale, difference, monkeypatch):
    every = np.arange(size := 2**scale.bits).astype(scale.cell)
    draws = iter([every, random_array(COUNT, size)])
    monkeypatch.setattr(threshold, "random_array", lambda *_: next(draws))
    b = np.full((size, 1), 5 + difference, scale.cell)
    met = run(sides[0], serve(sides[1], b, scale), b * 0, np.zeros(size, int), np.array([5]), scale)
    assert np.all(met == (difference >= 0))


def hiding(opened, scale):
    """The bits that hid a count of 9 and its carry, in the last test, which was at 4."""
    selected, *carry, _ = (one.astype(np.int64) for one in opened[-scale.lookups :])
    u, r = selected - 4, 9 - selected
    coins = [(seen ^ (u % 256 + r % 256) // 256).astype(np.uint8) for seen in carry]
    return [*bits_of(r.astype(scale.cell)).T, *coins]


def spy_on_lookups(monkeypatch):
    opened, look_up = [], Chooser.look_up

    def spy(*call):
        opened.append((yield from look_up(*call)))
        return opened[-1]

    monkeypatch.setattr(Chooser, "look_up", spy)
    return opened


@pytest.mark.parametrize("scale", [WIDE, Scale(9, 10), Scale(9, 8)])
def test_all_that_an_owner_opens_but_the_result_is_noise(sides, scale, monkeypatch):
    """Even if it knew the count, and so the carry, and over several tests of the same slots."""
    opened, b = spy_on_lookups(monkeypatch), np.full((500, 1), 9, scale.cell)
    serving, view = serve(sides[1], b, scale), []
    for _ in range(3):
        run(sides[0], serving, b * 0, np.zeros(500, int), np.array([4]), scale)
        view += hiding(opened, scale)
    assert is_noise(np.array(view).T)
