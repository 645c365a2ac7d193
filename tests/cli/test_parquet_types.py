"""From Parquet to Parquet, the columns pass unchanged."""

from decimal import Decimal
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

ROWS = 3000  # More than one block.


@pytest.fixture
def table():
    counts = np.arange(ROWS)
    columns = {
        "time": pa.array(1_700_000_000_000 + 1000 * counts, pa.timestamp("ms", "Europe/Berlin")),
        "x": pa.array(np.random.default_rng(0).normal(size=ROWS), pa.float32()),
        "is_on": counts % 2 == 0,
        "room": pa.array([f"room {n // 1000}" for n in counts]).dictionary_encode(),
        "tags": [[1, None]] * ROWS,
        "id": ["12"] * ROWS,
        "wait": pa.array(counts % 9, pa.duration("ms")),
        "price": [Decimal("1.50")] * ROWS,
        "note": [" padded ", "", None] * (ROWS // 3),
        "blob": [b"\xff"] * ROWS,
    }
    return pa.table(columns)


@pytest.mark.parametrize("options", [[], ["--smooth", "--column", "x"]])
def test_types_and_values_are_kept(command, table, options):
    pq.write_table(table, "p.parquet")
    assert command("denoise", "p.parquet", "-o", "q.parquet", *options).code == 0
    written, given = pq.read_table("q.parquet"), pq.read_table("p.parquet")
    assert written.select(given.column_names).schema == given.schema
    assert written.select(given.column_names).to_pylist() == given.to_pylist()
    assert written["x_denoised"].type == pa.float64()


def test_pandas_gets_its_index_back(command):
    index = pd.date_range("2024-03-01", periods=20, freq="min", tz="Asia/Tokyo", name="at")
    pd.DataFrame({"x": np.arange(20) % 3 + 0.5}, index).to_parquet("p.parquet")
    assert command("denoise", "p.parquet", "-o", "q.parquet").code == 0
    assert list(pd.read_parquet("q.parquet").index) == list(index)


def test_files_that_differ_in_type_get_one_that_holds_both(command):
    pq.write_table(pa.table({"t": [1, 2], "x": pa.array([3, 5], pa.int8())}), "p.parquet")
    Path("more.csv").write_text("t,x\n3,400.5\n4,401.5\n")
    assert command("denoise", "p.parquet", "more.csv", "-o", "q.parquet").code == 0
    assert pq.read_table("q.parquet")["x"].to_pylist() == [3, 5, 400.5, 401.5]
