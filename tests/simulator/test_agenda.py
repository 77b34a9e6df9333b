from hypothesis import given
from hypothesis import strategies as st

from fedkcore.simulator.agenda import Agenda

DELAYS = st.sampled_from([0, 0.0001, 0.001, 0.0015, 0.25])


@given(st.lists(st.tuples(st.booleans(), DELAYS), max_size=60))
def test_it_acts_like_a_sorted_list(steps):
    agenda, naive, now = Agenda(), [], 0.0
    for number, (add, delay) in enumerate(steps):
        if add:
            agenda.add((now + delay, None, number, None))
            naive = sorted([*naive, (now + delay, None, number, None)])
        elif naive and naive[0][0] <= now + delay:
            assert agenda.take(now + delay) == naive[0]
            now = naive.pop(0)[0]
        else:
            assert agenda.take(now + delay) is None
