import random
import subprocess
import sys
import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fedkcore.graphs import (
    InputError,
    ReadOptions,
    fold_id,
    limits,
    load_graph,
    read_records,
)
from fedkcore.graphs.building import numbering, pairs
from fedkcore.graphs.doubts import twins
from fedkcore.graphs.folding import fold_ids

AWKWARD = st.text("aA01.e+:<>@ \t\n\x1c\u200b\u0301\xdf\u03a3\u0130\uff11='", max_size=8)


def named(records):
    return [(records.ids[a], records.ids[b]) for a, b in records.ends.tolist()]


def test_ours_come_first_in_their_order_and_spelling(write):
    path = write("source,target\nfar,de 1\nDE1,de2\nFAR,De1\n")
    options = ReadOptions(fold_ids=True, labels="absent.csv", id_column="x")
    records = read_records(path, options, {"DE2": "a", "idle": "a", "DE1": "b"})
    assert records.ids == ["DE2", "idle", "DE1", "far"]
    assert named(records) == [("far", "DE1"), ("DE1", "DE2")]
    assert (records.ends.dtype, records.days, records.amounts) == (np.int32, None, None)
    assert records.notes == load_graph(path, ReadOptions(fold_ids=True)).notes


def test_two_of_ours_that_are_one_id_are_refused():
    with pytest.raises(InputError, match="'a' and 'A' are one id"):
        read_records([("a", "b")], ReadOptions(fold_ids=True), ["a", "A"])


def test_each_row_keeps_its_own_day_and_amount(write):
    path = write(
        "source,target,day,amount\na,b,1970-01-02,1\na,a,1970-01-03,2\nNA,b,never,much\n"
        "b,a,1970-01-05,4\nc,a;c;b,1969-12-31,-5\n"
    )
    options = ReadOptions(
        time_column="day", amount_column="amount", skip_incomplete=True, split_cells=";"
    )
    records, graph = read_records(path, options, ["c"]), load_graph(path, options)
    assert named(records) == [("a", "b"), ("b", "a"), ("c", "a"), ("c", "b")]
    assert (records.days.tolist(), records.amounts.tolist()) == ([1, 4, -1, -1], [1, 4, 5, 5])
    assert (graph.edges, graph.notes) == ([("a", "b"), ("c", "a"), ("c", "b")], records.notes)


def test_an_export_of_loops_has_empty_arrays(write):
    path = write("source,target,day\na,a,2026-10-13\n")
    records = read_records(path, ReadOptions(time_column="day"), ())
    assert (records.ids, records.ends.shape, records.days.shape) == (["a"], (0, 2), (0,))


def test_other_formats_read_as_they_do_for_a_graph(write):
    for source in ("karate", write("3 1 2\n4\n1 3\n", "g.adjlist"), [(1, 2), (2, 1)]):
        graph, records = load_graph(source), read_records(source, ReadOptions(), ())
        assert (records.ids, named(records)) == (list(graph.labels), graph.edges)
        assert records.notes == graph.notes


@pytest.mark.parametrize("folds", [False, True])
@pytest.mark.parametrize("collides", [False, True])
def test_numbering_and_merging_agree_with_a_dict(monkeypatch, folds, collides):
    monkeypatch.setattr(pairs, "_MANY", 100)
    if collides:
        monkeypatch.setattr(numbering, "hash", lambda key: hash(key) % 2000, raising=False)
    chance, key = random.Random(1), fold_id if folds else str
    names = [f"{prefix}{number}" for prefix in ("x", "X ") for number in range(300)]
    rows = [(chance.choice(names), chance.choice(names)) for _ in range(20_000)]
    ours = [f"X{number}" if folds else f"x{number}" for number in range(250, 350)]
    first, edges = {}, {}
    for vertex in [*ours, *(end for row in rows for end in row)]:
        first.setdefault(key(vertex), vertex)
    for a, b in rows:
        if key(a) != key(b):
            edges.setdefault(frozenset((key(a), key(b))), (first[key(a)], first[key(b)]))
    records = read_records(rows, ReadOptions(fold_ids=folds), ours)
    assert records.ids == list(first.values())
    assert named(records) == list(edges.values())


@given(st.lists(AWKWARD | st.sampled_from(["1.0", "A <b@c>", "1.5E1"])))
def test_folding_many_ids_is_folding_each(vertices):
    assert fold_ids(vertices) == list(map(fold_id, vertices))


@given(st.lists(AWKWARD | st.sampled_from(["01", "1:02", "0 1", ".5", "a.", "'1"])))
def test_look_alikes_depend_neither_on_other_ids_nor_on_their_number(vertices):
    expected = twins.look_alikes(vertices)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(twins, "_MANY", 0)
        assert twins.look_alikes(vertices) == expected
    assert [*twins.loosely(vertices)] == [next(twins.loosely([one])) for one in vertices]


def test_far_ends_have_a_limit_of_their_own(monkeypatch, write):
    monkeypatch.setattr(limits, "MAX_VERTICES", 2)
    monkeypatch.setattr(limits, "MAX_IDS", 4)
    assert len(read_records(write("1 2\n1 3\n1 4\n"), ReadOptions(), ["1"]).ids) == 4
    with pytest.raises(InputError, match="line 4: more than the limit of 4 vertices"):
        read_records(write("1 2\n1 3\n1 4\n1 5\n1 6\n"), ReadOptions(), ["1"])


@pytest.mark.parametrize("options", [ReadOptions(), ReadOptions(amount_column="amount")])
def test_too_many_distinct_edges_are_refused_before_the_end(monkeypatch, write, options):
    monkeypatch.setattr(limits, "MAX_OWN_EDGES", 1000)

    def export(distinct):
        rows = "".join(f"hub,v{row % distinct},1\n" for row in range(30_000))
        return write(f"source,target,amount\n{rows}")

    assert len(read_records(export(1000), options, ()).ids) == 1001
    with pytest.raises(InputError, match="limit of 1,000 distinct edges") as caught:
        read_records(export(1001), options, ())
    assert caught.value.line < 15_000


def test_a_row_takes_no_python_object(write):
    def peak(rows):
        lines = (f"a{row % 499},b{row % 101},2026-10-13,{row}\n" for row in range(rows))
        path = write("source,target,day,amount\n" + "".join(lines))
        options = ReadOptions(
            source_column="source", target_column="target", time_column="3", amount_column="4"
        )
        tracemalloc.start()
        try:
            read_records(path, options, ())
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    assert peak(60_000) - peak(20_000) < 40_000 * 32


def test_labels_are_read_without_numpy(write):
    code = "import sys, fedkcore.graphs as g; g.read_labels(sys.argv[1]); print(*sys.modules)"
    path = write("id,label\n1,a\n2,b\n")
    assert (
        "numpy"
        not in subprocess.check_output([sys.executable, "-c", code, path], text=True).split()
    )
