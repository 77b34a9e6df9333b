"""The tables of ids against plain dicts, in chunks so small that each test has many."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fedkcore.protocol.data import names
from fedkcore.protocol.data.names import Names

IDS = [*"abcdefghijk", "ab", "A", "é", "\U0001f600", "\0", "a" * 256]
some = st.lists(st.sampled_from(IDS), unique=True)
changes = st.lists(st.tuples(some, some), max_size=6)


@pytest.fixture(autouse=True, scope="module")
def small_chunks():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(names, "CHUNK", 3)
        patch.setattr(names, "_AT_ONCE", 11)
        yield


def tables(changes):
    """After each change: the table, and for each number its id and when it got it."""
    table, model = Names(), {}
    yield table, model
    for turn, (coming, going) in enumerate(changes):
        table, numbers = table.including(Names.of(coming))
        model = dict(model)
        for one, number in zip(coming, numbers.tolist(), strict=True):
            assert model.setdefault(number, (one, turn))[0] == one
        assert len({one for one, _ in model.values()}) == len(model)
        yield table, model
        gone = [number for number, (one, _) in model.items() if one in going]
        table = table.without(np.array(gone, np.int64))
        model = {number: entry for number, entry in model.items() if number not in gone}
        yield table, model


@given(changes, st.lists(st.sampled_from([*IDS, "", "unknown", "\ud800"]), max_size=30))
def test_a_table_reads_as_a_dict_and_later_changes_leave_it_alone(changes, asked):
    most = 0
    for changed, model in list(tables(changes)):
        ids = {number: one for number, (one, _) in model.items()}
        numbers, most = {one: number for number, one in ids.items()}, max(most, len(ids))
        for table in (changed, Names(changed.chunks)):
            assert len(table) == most, "a free number is used before a new one"
            assert list(table) == [ids.get(number, "") for number in range(most)]
            assert table.live.tolist() == [number in ids for number in range(most)]
            assert table.find(asked).tolist() == [numbers.get(one, -1) for one in asked]
            wanted = [numbers[one] for one in asked if one in numbers]
            assert table.take(np.array(wanted, np.int64)) == [ids[number] for number in wanted]


@given(changes)
def test_two_tables_differ_wherever_an_id_has_gone_even_if_it_came_back(changes):
    history = list(tables(changes))
    for one, model in history:
        for other, others_model in history:
            differs = one.differing(other)
            for number, entry in model.items():
                assert differs[number] == (others_model.get(number) != entry)
