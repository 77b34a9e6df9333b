"""Bounds, levels and groups on `simulate` and `local`."""

import json
import shlex
from collections import Counter
from datetime import date
from itertools import combinations
from pathlib import Path

import numpy as np
import pytest

from fedkcore import InputError, ReadOptions, UsageError, View, simulate
from fedkcore.graphs import load_graph
from tests.app.processes import run

# Only a and b paid each other twice, and neither time both in October and a large sum.
PAID = [
    *((*pair, "2026-10-01", 100) for pair in combinations("pqrs", 2)),
    *((*pair, "2026-10-31", -200) for pair in combinations("xyz", 2)),
    ("s", "x", "2026-11-01", 150),
    ("p", "a", "2026-10-15", 150),
    ("a", "b", "2026-09-30", 150),
    ("b", "a", "2026-10-15", 99.99),
]
COLUMNS = "--time-column day --amount-column amount"
READING = ReadOptions(time_column="day", amount_column="amount")
BOUNDS = f"{COLUMNS} --since 2026-10-01 --until 2026-10-31 --min-amount 100 --max-amount 200"
PLAIN = "simulate paid.csv --scheme plain --parties 2"
CORES = dict.fromkeys("pqrs", 3) | dict.fromkeys("xyz", 2) | {"a": 1, "b": 0}


@pytest.fixture(autouse=True)
def paid(fedkcore):
    rows = [("payer", "payee", "day", "amount"), *PAID]
    Path("paid.csv").write_text("".join(",".join(map(str, row)) + "\n" for row in rows))


def members(found):
    assert all(list(group) == ["id", "size", "parties", "vertices"] for group in found["groups"])
    assert all(group["size"] == len(group["vertices"]) for group in found["groups"])
    assert len({group["id"] for group in found["groups"]}) == len(found["groups"])
    return ["".join(group["vertices"]) for group in found["groups"]]


@pytest.mark.parametrize("search", ["pairwise", "sealed"])
def test_one_record_must_be_within_all_bounds_which_are_included(fedkcore, search):
    found = json.loads(fedkcore(f"{PLAIN} {BOUNDS} --search {search} --groups 2 --json").out)
    assert (found["cores"], found["edges"], members(found)) == (CORES, 10, ["pqrs", "xyz"])
    assert found["view"] == {
        "name": "trial",
        "since": "2026-10-01",
        "until": "2026-10-31",
        "min_amount": 100,
        "max_amount": 200,
    }


def test_json_gains_only_what_was_asked_for(fedkcore):
    assert not {"view", "groups"} & json.loads(fedkcore(f"{PLAIN} {COLUMNS} --json").out).keys()
    assert members(json.loads(fedkcore(f"{PLAIN} --groups 2 --json").out)) == ["pqrsxyz"]
    assert members(json.loads(fedkcore(f"{PLAIN} --groups 4 --json").out)) == []


def test_the_api_takes_the_same():
    bounds = {"since": date(2026, 10, 1), "until": "2026-10-31", "min_amount": 100}
    result = simulate("paid.csv", reading=READING, scheme="plain", groups=2, **bounds)
    assert (result.cores, result.view) == (CORES, View.of("trial", **bounds))
    assert [(group.size, group.parties) for group in result.groups] == [(4, 4), (3, 3)]
    result = simulate("paid.csv", scheme="plain", search="sealed", levels=np.array([3, 1]))
    assert result.cores == dict.fromkeys("pqrs", 3) | dict.fromkeys("xyzab", 1)
    assert result.to_json()["view"]["levels"] == [1, 3]


def test_every_form_says_that_its_numbers_are_levels(fedkcore):
    line = f"{PLAIN} {BOUNDS} --search sealed --levels 2"
    out = fedkcore(line).out
    assert "Vertices by label and level" in out and "top level 2" in out
    assert fedkcore(f"{line} --csv").out.split() == [
        "label,level,count",
        "unlabelled,0,2",
        "unlabelled,2,7",
    ]
    assert fedkcore(f"{line} --csv --no-query").out.split()[:2] == ["vertex,level", "p,2"]
    count = fedkcore(f"{line} --core 2")
    assert count.out == "7\n" and "Core numbers are levels here" in count.err


def test_groups_as_text_and_as_a_column(fedkcore):
    line = f"{PLAIN} {BOUNDS} --groups 2"
    out = fedkcore(line).out
    assert all(words in out for words in ("2 groups in the 2-core", ": p, q, r, s", "no proof"))
    header, *rows = (row.split(",") for row in fedkcore(f"{line} --no-query --csv").out.split())
    ids = {vertex: group for vertex, _, group in rows}
    assert header == ["vertex", "core", "group"]
    assert ids["p"] == ids["s"] != ids["x"] == ids["z"] != ids["a"] == ""


def test_bounds_that_hold_nothing_get_a_warning(fedkcore):
    printed = fedkcore(f"{PLAIN} {COLUMNS} --since 2027-01-01 --groups 1 --json")
    assert set(json.loads(printed.out)["cores"].values()) == {0}
    assert "no record is within those bounds" in printed.err


def test_real_processes_give_the_same():
    line = f"local paid.csv --parties 3 {BOUNDS} --search sealed --levels 3,2 --groups 2 --json"
    found = json.loads(run(*line.split()).stdout)
    assert {cell["core"]: cell["count"] for cell in found["distribution"]} == {0: 2, 2: 3, 3: 4}
    assert (found["view"]["levels"], found["view"]["since"]) == ([2, 3], "2026-10-01")
    assert members(found) == ["pqrs", "xyz"]


def test_real_processes_keep_a_count_alone_on_standard_output():
    done = run(*f"local paid.csv --parties 2 {BOUNDS} --core 2: --groups 3".split())
    assert done.stdout == "7\n"
    assert "amounts from 100 to 200" in done.stderr and ": p, q, r, s" in done.stderr


@pytest.mark.parametrize("command", ["simulate", "local"])
@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("paid.csv --since 2026-10-01", "need --time-column"),
        ("paid.csv --time-column day --min-amount 5", "need --amount-column"),
        (f"karate {COLUMNS} --min-amount 5", "needs a table"),
        ("unread.csv --levels 2,5", "needs the sealed search"),
        ("unread.csv --search sealed --levels 0,2", "rising numbers from 1"),
        ("unread.csv --search sealed --levels two", "whole numbers"),
        ("unread.csv --since 2026-10-02 --until 2026-10-01", "--since is after --until"),
        ("unread.csv --until 2026-02-30", "must be a day"),
        ("unread.csv --min-amount 2 --max-amount 1", "above --max-amount"),
        ("unread.csv --min-amount nan", "0 or more"),
        ("paid.csv --groups 0", "--groups"),
        ("paid.csv --groups 9 --max-core 8", "max_core = 8"),
        ("paid.csv --search sealed --levels 2,5 --groups 3", "not to 3"),
        ("paid.csv --search sealed --levels 5,2 --core 3", "0, 2, 5 here"),
    ],
)
def test_mistakes_get_a_message(fedkcore, command, arguments, message):
    error = json.loads(fedkcore(f"{command} {arguments} --json", status=2).out)["error"]
    assert error["code"] == "usage" and message in error["message"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"since": "2026-10-01"}, "need --time-column"),
        ({"since": date(2026, 10, 2), "until": date(2026, 10, 1)}, "after --until"),
        ({"min_amount": "much"}, "takes a number"),
        ({"levels": [2]}, "sealed search"),
        ({"levels": "2,5", "search": "sealed"}, "whole numbers"),
        ({"levels": 2, "search": "sealed"}, "whole numbers"),
        ({"levels": [2], "search": "sealed", "audit": True}, "does not go with"),
        ({"groups": 0}, "a core from 1"),
        ({"groups": "max"}, "takes a core number"),
    ],
)
def test_so_do_mistakes_in_python(arguments, message):
    with pytest.raises(UsageError, match=message):
        simulate("paid.csv", scheme="plain", **arguments)


def test_bounds_on_a_graph_without_records_are_never_ignored():
    for graph in load_graph("paid.csv"), [("a", "b")]:
        with pytest.raises(InputError, match="needs a table"):
            simulate(graph, reading=READING, min_amount=150, scheme="plain")


@pytest.mark.parametrize("number", [0, 1])
def test_the_recorded_views_of_public_graphs(fedkcore, data, number):
    record = json.loads((data / "views.json").read_text())[number]
    words = [str(data / record["graph"]), *record["options"], "--groups", str(record["core"])]
    if "labels" in record:
        words += ["--labels", str(data / record["labels"])]
        words += ["--label-column", record["label_column"]]
    line = f"simulate {shlex.join(words)} --parties 4 --search sealed --scheme plain --json"
    found = json.loads(fedkcore(line).out)
    counts = Counter(found["cores"].values())
    assert (found["vertices"], found["edges"]) == (record["vertices"], record["edges"])
    assert [counts[core] for core in range(max(counts) + 1)] == record["core_counts"]
    assert [group["size"] for group in found["groups"]] == record["group_sizes"]
