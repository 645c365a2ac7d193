"""`sf.spark.denoise` on a cluster with real executors."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

import streamfilter as sf

pytestmark = [
    pytest.mark.integration,
    pytest.mark.filterwarnings("ignore:::pyspark.*"),  # Its own remarks on pandas' versions.
]

SCHEMA = "sensor string, time timestamp, value double"
COUNT = 600
TIMES = pd.Timestamp("2024-03-31", tz="UTC") + pd.to_timedelta(
    1_000_123 * np.arange(COUNT) + 10**10 * (np.arange(COUNT) >= 250), unit="us"
)


@pytest.fixture(scope="module")
def table(spark):
    sf.Filter().update(1.0)  # Compile once, and not in each executor.
    spark.conf.set("spark.sql.session.timeZone", "UTC")
    spark.conf.set("spark.sql.execution.arrow.maxRecordsPerBatch", "64")  # Keys come in chunks.
    values = 5 + np.sin(np.arange(COUNT) / 20) + np.random.default_rng(0).normal(0, 0.3, (6, COUNT))
    values[:, 100:103] = np.nan
    sensors = [
        pd.DataFrame({"sensor": f"s{n}", "time": TIMES, "value": row})
        for n, row in enumerate(values)
    ]
    return pd.concat(sensors).sample(frac=1, random_state=0)


def assert_equals_run(results, table, **options):
    assert len(results) == len(table)
    for sensor, rows in table.sort_values("time").groupby("sensor"):
        found = results[results["sensor"] == sensor].sort_values("time")
        assert_array_equal(found["denoised"], sf.Filter(**options).run(rows["value"], rows["time"]))


def test_a_shuffled_batch_equals_run(spark, table):
    frame = spark.createDataFrame(table, SCHEMA).repartition(4)
    options = {"noise": sf.noise.Gaussian(0.3), "window": 256}
    results = sf.spark.denoise(frame, key="sensor", time="time", value="value", **options)
    assert_equals_run(results.toPandas(), table, **options)


def test_a_shuffled_stream_equals_run_across_a_restart(spark, table, tmp_path):
    def arrive(name, rows):
        rows.to_parquet(tmp_path / "in" / f"{name}.parquet", index=False, coerce_timestamps="us")

    def start():
        frame = spark.readStream.schema(SCHEMA).parquet(str(tmp_path / "in"))
        frame = frame.withWatermark("time", "1 second")  # It must drop nothing.
        results = sf.spark.denoise(frame, key="sensor", time="time", value="value")
        writer = results.writeStream.option("checkpointLocation", str(tmp_path / "checkpoint"))
        return writer.start(str(tmp_path / "out"), format="parquet")

    (tmp_path / "in").mkdir()
    third = TIMES.searchsorted(table["time"]) // 200
    late = pd.DataFrame({"sensor": ["s0"], "time": TIMES[:1], "value": [999.0]})
    for batches in ([table[third == 0], table[third == 1]], [pd.concat([table[third == 2], late])]):
        query = start()
        for rows in batches:
            arrive(rows["time"].max().value, rows)
            query.processAllAvailable()
        query.stop()
    results = spark.read.parquet(str(tmp_path / "out"))
    assert [row.denoised for row in results.where("value = 999").collect()] == [None]
    assert_equals_run(results.where("not value <=> 999").toPandas(), table)


def test_other_columns_pass_through_exactly_and_bad_rows_get_null(spark):
    frame = spark.sql("""
        SELECT cast(null AS string) AS site, 7 AS `unit.id`, time, value,
            if(time = 1, null, 9007199254740993L) AS big, double('NaN') AS nan, 0.1F AS single,
            timestamp'2024-10-27 00:30:00.123456Z' AS instant, 1.10BD AS price, X'00ff' AS raw,
            timestamp_ntz'1500-01-01 00:00:00.000001' AS wall, date'2024-02-29' AS day,
            named_struct('tags', array('é"', null), 'extra', map('a', -0.0D)) AS nested
        FROM VALUES (0, null), (1, 4), (null, 9), (2, -1), (3, 6), (3, 5) AS rows(time, value)
    """)
    noise = sf.noise.Poisson()
    results = sf.spark.denoise(frame, ["site", "unit.id"], "time", "value", "clean", noise=noise)
    assert results.dtypes == [*frame.dtypes, ("clean", "double")]
    rows = results.collect()
    assert sorted(repr(row[:-1]) for row in rows) == sorted(repr(row[:]) for row in frame.collect())
    expected = sf.Filter(noise).run([None, 4, 5, 6], [0, 1, 3, 3])
    assert {row.value: row.clean for row in rows} == {
        **dict.fromkeys([None, 9, -1]),
        **dict(zip([4, 5, 6], expected[1:], strict=True)),
    }


@pytest.mark.parametrize("kind", ["date", "timestamp_ntz"])
def test_days_are_counted_alike_in_any_zone(spark, kind):
    days = pd.Timestamp("1969-12-01") + pd.to_timedelta(np.r_[:80, 400:420], unit="D")
    values = np.random.default_rng(0).normal(size=100)
    rows = list(zip(days.strftime("%F"), values.tolist(), strict=True))
    frame = spark.createDataFrame(rows, "day string, value double")
    frame = frame.selectExpr("1 AS sensor", f"cast(day AS {kind}) AS time", "value")
    zone = spark.conf.get("spark.sql.session.timeZone")
    spark.conf.set("spark.sql.session.timeZone", "America/Los_Angeles")
    try:
        results = sf.spark.denoise(frame, "sensor", "time", "value").collect()
    finally:
        spark.conf.set("spark.sql.session.timeZone", zone)
    assert [row.denoised for row in sorted(results)] == sf.Filter().run(values, days).tolist()


@pytest.mark.parametrize(
    ("change", "error", "words"),
    [
        ({"key": "nope"}, ValueError, "key must be one of the columns"),
        ({"key": []}, ValueError, "at least one column"),
        ({"time": "sensor"}, TypeError, "to_timestamp"),
        ({"value": "sensor"}, TypeError, "cast 'sensor' to double"),
        ({"output": "Value"}, ValueError, "already has a column"),
        ({"window": 0}, ValueError, "window"),
    ],
)
def test_bad_arguments_fail_before_any_job(spark, change, error, words):
    arguments = {"key": "sensor", "time": "time", "value": "value"} | change
    with pytest.raises(error, match=words):
        sf.spark.denoise(spark.createDataFrame([], SCHEMA), **arguments)


def test_the_manual_s_example(spark, table, tmp_path, monkeypatch):
    page = Path(__file__).parents[2] / "docs" / "spark.md"
    (example,) = re.findall(r"```python\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)
    monkeypatch.chdir(tmp_path)
    Path("readings").mkdir()
    table.to_parquet("readings/first.parquet", index=False, coerce_timestamps="us")
    exec(example, {})
    assert_equals_run(spark.read.parquet(str(tmp_path / "denoised")).toPandas(), table)
