"""Databases export whole-number ids as decimals with a scale."""

from decimal import Decimal

import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet
import pytest

from fedkcore.graphs import load_graph
from fedkcore.graphs.names import as_text

LONG = "1234567890123456789012345678"


@pytest.mark.parametrize(
    ("written", "text"),
    [
        ("1001.0000000000", "1001"),
        ("1000", "1000"),
        ("1.0E+3", "1000"),
        ("0E-10", "0"),
        ("-0.00", "0"),
        ("-10.50", "-10.5"),
        ("1.0E-9", "0.000000001"),
        (f"{LONG}9012.000", f"{LONG}9012"),
        ("NaN", ""),
        ("sNaN", ""),
        ("Infinity", "Infinity"),
        ("1E+999999999999", "1E+999999999999"),
    ],
)
def test_a_decimal_is_the_same_text_at_any_scale(written, text):
    assert as_text(Decimal(written)) == text


@pytest.mark.parametrize("kind", ["parquet", "arrow", "pandas", "pandas on arrow", "polars"])
def test_decimal_ids_meet_whole_ones(kind, tmp_path):
    sources = pa.array(map(Decimal, ["1001", "0", LONG]), pa.decimal128(38, 10))
    table = pa.table({"source": sources, "target": [0, 20, 1001]})
    pyarrow.parquet.write_table(table, tmp_path / "edges.parquet")
    source = {
        "parquet": tmp_path / "edges.parquet",
        "arrow": table,
        "pandas": table.to_pandas(),
        "pandas on arrow": table.to_pandas(types_mapper=pd.ArrowDtype),
        "polars": pl.from_arrow(table),
    }[kind]
    assert set(load_graph(source).labels) == {"1001", "0", "20", LONG}
