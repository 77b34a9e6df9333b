import numpy as np
import pytest

from fedkcore.crypto.sealed import threshold
from fedkcore.crypto.sealed.arrays import COUNT, random_array
from fedkcore.crypto.sealed.lookup import Chooser
from tests.noise import bits_of, is_noise


@pytest.fixture(scope="module")
def sides():
    tester = threshold.Tester()
    helper = threshold.Helper(tester.offer)
    helper.accept(tester.accept(helper.choices))
    return tester, helper


def run(tester, serving, a, picks, thresholds):
    test = tester.test(a, picks, thresholds)
    request = next(test)
    with pytest.raises(StopIteration) as end:
        for lookup in range(threshold.LOOKUPS):
            reply = serving.send(request)
            assert (len(request), len(reply)) == threshold.sizes(lookup, *a.shape)
            request = test.send(reply)
    return end.value.value


def serve(helper, b):
    serving = helper.serve(b)
    next(serving)
    return serving


def test_the_test_is_right_at_every_border(sides):
    thresholds = np.array([1, 2, 31, 32, 33, 1023, 1024, 1025, 2**15 - 1, 2**15])
    steps = {0, 1, 2, 31, 32, 33, 1023, 1024, 1025, 2**14, 2**15 - 1}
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


@pytest.mark.parametrize("difference", [-1, 0])
def test_it_is_right_for_every_r_of_the_helper(sides, difference, monkeypatch):
    every = np.arange(2**16).astype(COUNT)
    draws = iter([every, random_array(COUNT, 2**16)])
    monkeypatch.setattr(threshold, "random_array", lambda *_: next(draws))
    b = np.full((2**16, 1), 5 + difference, COUNT)
    met = run(sides[0], serve(sides[1], b), b * 0, np.zeros(2**16, int), np.array([5]))
    assert np.all(met == (difference >= 0))


def test_all_that_an_owner_opens_but_the_result_is_noise(sides, monkeypatch):
    """Even if it knew the count, and so the carries, and over several tests of the same slots."""
    opened, look_up = [], Chooser.look_up

    def spy(*call):
        opened.append((yield from look_up(*call)))
        return opened[-1]

    monkeypatch.setattr(Chooser, "look_up", spy)
    b = np.full((500, 1), 9, COUNT)
    serving, view = serve(sides[1], b), []
    for _ in range(3):
        run(sides[0], serving, b * 0, np.zeros(500, int), np.array([4]))
        selected, *carries, _ = (one.astype(np.int64) for one in opened[-4:])
        u, r = selected - 4, 9 - selected
        true = [(u % modulus + r % modulus) // modulus for modulus in (32, 1024)]
        coins = np.array([seen ^ carry for seen, carry in zip(carries, true, strict=True)])
        view += [bits_of(selected.astype(COUNT)), coins.T]
    assert is_noise(np.hstack(view))
