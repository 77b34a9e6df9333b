"""Data frames and Parquet."""

import sys

import pandas as pd
import polars as pl
import pyarrow.parquet
import pytest

from fedkcore.graphs import InputError, ReadOptions, load_graph
from tests.graphs.shapes import notes, shape

TRANSFERS = {"amount": [1.5, 2.5, 3.5], "payer": [1, 2, 3], "payee": [2, 3, None]}
SKIP = ReadOptions(skip_incomplete=True)


@pytest.fixture(params=["pandas", "polars", "parquet"])
def frame(request, tmp_path):
    def frame(columns):
        if request.param != "parquet":
            return (pd if request.param == "pandas" else pl).DataFrame(columns)
        path = tmp_path / f"{len(columns)}.parquet"
        pl.DataFrame(columns).write_parquet(path)
        return path

    return frame


@pytest.mark.parametrize("error", [pyarrow.ArrowMemoryError("malloc"), OSError("std::bad_alloc")])
def test_running_out_of_memory_is_not_blamed_on_the_file(tmp_path, monkeypatch, error):
    def fail(*_, **__):
        raise error

    pl.DataFrame(TRANSFERS).write_parquet(tmp_path / "t.parquet")
    monkeypatch.setattr(pyarrow.parquet.ParquetFile, "iter_batches", fail)
    with pytest.raises(MemoryError):
        load_graph(tmp_path / "t.parquet")


def test_edges_and_labels(frame):
    with pytest.raises(InputError, match=r"line 3: .*'payee' is empty.*--skip-incomplete"):
        load_graph(frame(TRANSFERS))
    labels = frame({"id": [1, 2], "kind": ["x", None]})
    graph = load_graph(frame(TRANSFERS), ReadOptions(skip_incomplete=True, labels=labels))
    assert shape(graph) == "1-2,2-3"
    assert graph.labels == {"1": "x", "2": "unlabelled", "3": "unlabelled"}


def test_a_row_with_neither_end_is_counted(frame):
    columns = {
        "src": ["a", None] * 1500,
        "dst": [f"v{n}" if n % 2 == 0 else None for n in range(3000)],
    }
    graph = load_graph(frame(columns), SKIP)
    assert len(graph.edges) == 1500
    assert "skipped 1,500 incomplete rows" in notes(graph)


def test_a_column_of_lists(frame):
    lists = frame({"from": ["a"], "to": [["b", "c"]]})
    assert "--split-cells ," in notes(load_graph(lists))
    assert shape(load_graph(lists, ReadOptions(split_cells=","))) == "a-b,a-c"


def test_ids_that_a_float_has_rounded_are_refused(frame):
    with pytest.raises(InputError, match="may have been rounded"):
        load_graph(frame({"src": [1.0], "dst": [float(2**53 + 3)]}))


def test_what_pandas_keeps_beside_the_columns(tmp_path):
    assert shape(load_graph(pd.DataFrame([(5, 6), (6, 7)]))) == "5-6,6-7"
    assert shape(load_graph(pd.DataFrame(TRANSFERS).set_index("payer"), SKIP)) == "1-2,2-3"
    pd.DataFrame({"p": ["a", "b"], "q": ["b", "c"]}, index=[4, 9]).to_parquet(tmp_path / "g")
    assert shape(load_graph(tmp_path / "g")) == "a-b,b-c"
    with pytest.raises(InputError, match="LazyFrame: collect it"):
        load_graph(pl.LazyFrame(TRANSFERS))


def test_a_folder_of_parquet_parts(tmp_path):
    for number in range(3):
        part = pl.DataFrame({"src": [number], "dst": [number + 1]}).head(number)
        part.write_parquet(tmp_path / f"part-{number}.snappy.parquet")
    assert shape(load_graph(tmp_path)) == "1-2,2-3"
    pl.DataFrame({"dst": [1], "x": [2]}).write_parquet(tmp_path / "part-3.snappy.parquet")
    with pytest.raises(InputError, match=r"part-3.*this part has the columns 'dst', 'x'"):
        load_graph(tmp_path)


def test_parquet_that_cannot_be_read(read, tmp_path, monkeypatch):
    pl.DataFrame(TRANSFERS).write_parquet(tmp_path / "g")
    with pytest.raises(InputError, match="not a readable Parquet file"):
        read((tmp_path / "g").read_bytes()[:-20])
    pl.DataFrame({"src": ["a" * 1_000_001], "dst": ["b"]}).write_parquet(tmp_path / "huge")
    with pytest.raises(InputError, match="longer than the limit"):
        load_graph(tmp_path / "huge")
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    with pytest.raises(InputError, match=r"fedkcore\[parquet\]"):
        load_graph(tmp_path / "g")
