"""Whole runs against the right answers that come with the public graphs."""

import json
from collections import Counter

import pytest

import fedkcore


def records(data, wanted):
    return [row for row in json.loads((data / "expected.json").read_text()) if wanted(row)]


def check(data, record, **options):
    labels = data / record["labels"] if "labels" in record else None
    result = fedkcore.simulate(
        data / record["graph"], labels=labels, label_column=record.get("label_column"), **options
    )
    found = Counter(result.cores.values())
    assert (result.vertices, result.edges) == (record["vertices"], record["edges"])
    assert [found[core] for core in range(result.max_core + 1)] == record["core_counts"]
    if "distribution" in record:
        assert sorted(map(list, result.distribution)) == sorted(record["distribution"])
    return result


def test_the_small_graphs(data):
    for record in records(data, lambda record: record["edges"] < 1000):
        check(data, record, scheme="plain")


@pytest.mark.slow
def test_the_large_graphs(data):
    for record in records(data, lambda record: record["edges"] >= 1000):
        check(data, record, scheme="plain")


@pytest.mark.slow
def test_email_with_real_encryption(data):
    (record,) = records(data, lambda record: "email" in record["graph"])
    result = check(data, record)
    assert result.comparisons <= 13 * 2 * result.edges
