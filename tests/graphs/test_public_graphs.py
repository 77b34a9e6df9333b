import json
from collections import Counter

import pytest

from fedkcore.graphs import ReadOptions, core_numbers, load_graph

LARGE_BYTES = 1_000_000


def check(data, record):
    labels = data / record["labels"] if "labels" in record else None
    options = ReadOptions(labels=labels, label_column=record.get("label_column"))
    graph = load_graph(data / record["graph"], options)
    cores = core_numbers(graph.labels, graph.edges)
    counts = Counter(cores.values())
    found = {
        "vertices": len(graph.labels),
        "edges": len(graph.edges),
        "max_core": max(counts),
        "core_counts": [counts[core] for core in range(max(counts) + 1)],
    }
    assert found == {key: record[key] for key in found}, record["graph"]
    if "distribution" in record:
        table = Counter((graph.labels[vertex], core) for vertex, core in cores.items())
        assert table == {(label, core): count for label, core, count in record["distribution"]}


@pytest.mark.parametrize("large", [False, pytest.param(True, marks=pytest.mark.slow)])
def test_public_graphs_give_the_published_cores(data, large):
    records = [
        record
        for record in json.loads((data / "expected.json").read_text())
        if ((data / record["graph"]).stat().st_size > LARGE_BYTES) == large
    ]
    assert records
    for record in records:
        check(data, record)
