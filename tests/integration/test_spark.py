"""`sf.spark.denoise` on a cluster with real executors."""

import doctest
import re
from contextlib import contextmanager
from datetime import timedelta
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
YEAR_2099 = 4_070_908_800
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


@contextmanager
def setting(spark, name, value):
    before = spark.conf.get(name, None)
    spark.conf.set(name, value)
    try:
        yield
    finally:
        spark.conf.unset(name) if before is None else spark.conf.set(name, before)


class Stream:
    """A query that is started afresh from its checkpoint for each batch."""

    def __init__(self, spark, folder, **options):
        self.spark, self.folder, self.options, self.batches = spark, folder, options, 0
        (folder / "in").mkdir()

    def feed(self, **times_by_sensor):
        """Return each sensor's estimates of `wave`, in order of time, with NaN for null."""
        self.batches += 1
        rows = [(name, float(t), wave(t)) for name, times in times_by_sensor.items() for t in times]
        table = pd.DataFrame(rows, columns=["sensor", "time", "value"])
        table.to_parquet(self.folder / "in" / f"{self.batches}.parquet", index=False)
        source = self.spark.readStream.schema("sensor string, time double, value double")
        frame, found = source.parquet(str(self.folder / "in")), []
        writer = sf.spark.denoise(frame, "sensor", "time", "value", **self.options).writeStream
        writer = writer.foreachBatch(lambda batch, _: found.extend(batch.collect()))
        query = writer.trigger(availableNow=True).start(
            checkpointLocation=str(self.folder / "checkpoint")
        )
        try:
            assert query.awaitTermination(600), "the query did not end"
        finally:
            query.stop()
        self.keys_in_state = query.lastProgress["stateOperators"][0]["numRowsTotal"]
        self.rows = sorted(found, key=lambda row: row.time)
        return {
            name: np.array([row.denoised for row in self.rows if row.sensor == name], float)
            for name in times_by_sensor
        }


def wave(t):
    return 5 + float(np.sin(t / 40) + np.random.default_rng(int(t)).normal(0, 0.3))


def run_on_wave(times, make=sf.Filter):
    return make().run([wave(t) for t in times], list(times))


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


def test_a_key_recovers_from_a_wrong_clock_across_restarts(spark, tmp_path):
    stream, start = Stream(spark, tmp_path), [*range(1000, 1200)]
    stream.feed(fast=[*start, YEAR_2099], slow=[*start, YEAR_2099], replayed=start)
    found = stream.feed(fast=range(1200, 1400), slow=[1200], replayed=start[:50])
    assert_array_equal(found["fast"], run_on_wave([*start, YEAR_2099, *range(1200, 1400)])[201:])
    error = found["fast"] - 5 - np.sin(np.arange(1200, 1400) / 40)
    assert np.sqrt(np.mean(error**2)) < 0.2  # The noise is 0.3.
    assert np.isnan([*found["slow"], *found["replayed"]]).all()
    found = stream.feed(slow=[1201], replayed=[1200])
    assert np.isnan(found["slow"]).all()
    assert found["replayed"] == run_on_wave([*start, 1200])[-1]
    assert stream.feed(slow=[1202])["slow"] == run_on_wave([*start, YEAR_2099, 1202])[-1]


def test_silent_keys_expire_and_the_query_still_ends(spark, tmp_path):
    stream, empty_batches = (
        Stream(spark, tmp_path),
        "spark.sql.streaming.noDataMicroBatches.enabled",
    )
    stream.options["expire_after"] = "1 day"
    try:
        with pytest.warns(UserWarning, match=empty_batches):
            stream.feed(kept=range(50))
        stream.options["expire_after"] = timedelta(milliseconds=1)
        stream.feed(gone=range(50))
        assert stream.keys_in_state == 2
        stream.options["expire_after"] = 3600
        stream.feed(kept=[50])
        assert stream.keys_in_state == 1
        found = stream.feed(kept=range(51, 80), gone=range(50, 80))
    finally:
        spark.conf.unset(empty_batches)
    assert_array_equal(found["kept"], run_on_wave(range(80))[51:])
    assert_array_equal(found["gone"], run_on_wave(range(50, 80)))


def test_the_paper_s_filter_goes_on_with_a_noise_family_of_one_s_own(spark, tmp_path):
    class Own(sf.noise.Gamma):
        pass

    options = {"noise": Own(200.0), "lags": 1, "window": 64}
    stream = Stream(spark, tmp_path, method="paper", **options)
    found = [stream.feed(a=times)["a"] for times in (range(60), range(60, 90))]
    expected = run_on_wave(range(90), lambda: sf.GammaKernelFilter(**options))
    assert_array_equal(np.concatenate(found), expected)


def test_an_option_may_differ_by_key_or_name_the_column(spark, table):
    table = table[table["sensor"] < "s2"]
    frame, noise = spark.createDataFrame(table, SCHEMA), sf.noise.Gaussian(0.3)
    results = sf.spark.denoise(frame, "sensor", "time", "value", noise={"s1": noise}).toPandas()
    for sensor, own in {"s0": None, "s1": noise}.items():
        assert_equals_run(*(t[t["sensor"] == sensor] for t in (results, table)), noise=own)
    results = sf.spark.denoise(frame, "sensor", "time", "value", noise={"value": noise})
    assert_equals_run(results.toPandas(), table, noise=noise)


def test_the_filter_s_options_and_the_rate_hold_across_a_restart(spark, tmp_path):
    own = {"vane": {"wrap": 2.0}, "hum": {"timescale": 20}, "spiky": {"outliers": "reject"}}
    options = {name: {key: value} for key, chosen in own.items() for name, value in chosen.items()}
    stream, rows = Stream(spark, tmp_path, rate=True, **options), []
    for times in (range(0, 300, 3), range(300, 600, 3)):
        stream.feed(**dict.fromkeys(own, times))
        rows += stream.rows
    times = range(0, 600, 3)
    for key, chosen in own.items():
        expected = sf.Filter(**chosen).trace([wave(t) for t in times], list(times))
        assert_array_equal([row.denoised for row in rows if row.sensor == key], expected.value)
        assert_array_equal([row.denoised_rate for row in rows if row.sensor == key], expected.rate)


def assert_passes_through(spark, columns, views=None):
    """Compare in Spark's own terms, since Python has no exact form of some of these types."""
    listed = ", ".join(f"if(id = 0, null, {sql}) AS {name}" for name, sql in columns.items())
    frame = spark.sql(f"SELECT 1 AS sensor, id AS time, 1.0 AS value, {listed} FROM range(2)")
    frame = frame.withMetadata("value", {"unit": "bar"})
    results = sf.spark.denoise(frame, "sensor", "time", "value").drop("denoised")
    assert results.dtypes == frame.dtypes
    assert results.schema["value"].metadata == {"unit": "bar"}
    views = views or [f"hex(cast({name} AS string))" for name in columns]
    before, after = (f.sort("time").selectExpr(*views).collect() for f in (frame, results))
    assert after == before


def test_what_json_would_spoil_passes_through(spark):
    columns = {
        "_corrupt_record": "'{oops'",
        "nested": "array(named_struct('_corrupt_record', 'x', 'a', 1, 'a', null, 'b.c', 2))",
        "maps": "map(array(1), map(date'2024-02-29', 0.1D))",
        "not_utf8": "cast(X'ff61' AS string)",
        "ancient": "struct(timestamp'-0044-03-15 12:00:00Z', date'1582-10-10')",
        "spans": "struct(interval '1 2:3:4.000005' day to second, interval '1-2' year to month)",
        "nothing": "null",
    }
    with setting(spark, "spark.sql.session.timeZone", "America/Los_Angeles"):
        assert_passes_through(spark, columns)


def test_variants_keep_their_types(spark):
    if spark.version < "4":
        pytest.skip("this Spark has no variants")
    instant = "cast(timestamp'2024-01-01 00:00:00.5' AS variant)"
    columns = {
        "alone": instant,
        "within": f"to_variant_object(named_struct('at', {instant}, 'single', 0.1F))",
        "beside": f"named_struct('v', {instant}, 'longs', array(9007199254740993L, null))",
        "listed": f"map(1, array({instant}, null))",
    }
    assert_passes_through(spark, columns)
    paths = ["alone", "within", "beside.v", "listed[1][0]"]
    assert_passes_through(spark, columns, [f"schema_of_variant({path})" for path in paths])


def test_shapes_pass_through(spark):
    if spark.version < "4.3":
        pytest.skip("this Spark may have no shapes")
    point = "X'0101000000000000000000F03F0000000000000040'"
    columns = {"flat": f"st_geomfromwkb({point})", "round": f"st_geogfromwkb({point})"}
    assert_passes_through(spark, columns, [f"st_asbinary({name})" for name in columns])


def test_names_resolve_as_in_spark(spark):
    frame = spark.sql(
        "SELECT 1 AS Sensor, id AS Time, struct(2.0 AS heat) AS body, 3 x, 4 x FROM range(1)"
    )
    results = sf.spark.denoise(frame, "SENSOR", "`time`", "body.Heat")
    assert results.columns == [*frame.columns, "denoised"]
    assert results.first() == (*frame.first(), 2.0)
    with pytest.raises(ValueError, match="ambiguous"):
        sf.spark.denoise(frame, "x", "time", "body.heat")
    with setting(spark, "spark.sql.caseSensitive", "true"):
        assert sf.spark.denoise(frame, "Sensor", "Time", "body.heat", "time").columns[-1] == "time"
        with pytest.raises(ValueError, match="key must be one of the columns"):
            sf.spark.denoise(frame, "SENSOR", "Time", "body.heat")


def test_the_hour_of_a_clock_change_keeps_its_place_in_any_zone(spark):
    """Los Angeles had no 02:00 to 03:00 on this night."""
    times = pd.date_range("2024-03-10 01:00:00.000123", periods=180, freq="61s")
    values = [wave(n) for n in range(len(times))]
    rows = list(zip(times.astype(str), values, strict=True))
    frame = spark.createDataFrame(rows, "wall string, value double")
    with setting(spark, "spark.sql.session.timeZone", "America/Los_Angeles"):
        frame = frame.selectExpr("1 AS sensor", "cast(wall AS timestamp_ntz) AS time", "*")
        results = sf.spark.denoise(frame, "sensor", "time", "value").sort("wall").collect()
    assert [row.denoised for row in results] == sf.Filter().run(values, times).tolist()


@pytest.mark.parametrize("kind", ["date", "timestamp_ntz"])
def test_days_are_counted_alike_in_any_zone(spark, kind):
    days = pd.Timestamp("1969-12-01") + pd.to_timedelta(np.r_[:80, 400:420], unit="D")
    values = np.random.default_rng(0).normal(size=100)
    rows = list(zip(days.strftime("%F"), values.tolist(), strict=True))
    frame = spark.createDataFrame(rows, "day string, value double")
    frame = frame.selectExpr("1 AS sensor", f"cast(day AS {kind}) AS time", "value")
    with setting(spark, "spark.sql.session.timeZone", "America/Los_Angeles"):
        results = sf.spark.denoise(frame, "sensor", "time", "value").collect()
    assert [row.denoised for row in sorted(results)] == sf.Filter().run(values, days).tolist()


@pytest.mark.parametrize(
    ("change", "error", "words"),
    [
        ({"key": "nope"}, ValueError, "key must be one of the columns"),
        ({"key": []}, ValueError, "at least one column"),
        ({"time": "sensor"}, TypeError, "to_timestamp"),
        ({"value": "sensor"}, TypeError, "cast 'sensor' to double"),
        ({"output": "Value"}, ValueError, "already has a column"),
        ({"key": "*"}, ValueError, "key must be one of the columns"),
        ({"time": 1}, TypeError, "column's name"),
        ({"window": 0}, ValueError, "window"),
        ({"lags": 2}, TypeError, "belongs to method='paper'"),
        ({"method": "paper"}, ValueError, "cannot learn the noise"),
        ({"method": "paper", "noise": {"s0": sf.noise.Gamma(9)}}, ValueError, "cannot learn"),
        *(({"expire_after": bad}, ValueError, "positive duration") for bad in ("soon", "60", 0)),
    ],
)
def test_bad_arguments_fail_before_any_job(spark, change, error, words):
    arguments = {"key": "sensor", "time": "time", "value": "value"} | change
    with pytest.raises(error, match=words):
        sf.spark.denoise(spark.createDataFrame([], SCHEMA), **arguments)


def test_the_docstring_s_example(spark):
    (example,) = doctest.DocTestFinder().find(sf.spark.denoise, globs={})
    outcome = doctest.DocTestRunner().run(example)
    assert outcome.attempted > outcome.failed == 0


def test_the_manual_s_example(spark, table, tmp_path, monkeypatch):
    page = Path(__file__).parents[2] / "docs" / "spark.md"
    (example,) = re.findall(r"```python\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)
    monkeypatch.chdir(tmp_path)
    Path("readings").mkdir()
    table.to_parquet("readings/first.parquet", index=False, coerce_timestamps="us")
    exec(example, {})
    assert_equals_run(spark.read.parquet(str(tmp_path / "denoised")).toPandas(), table)


def test_a_batch_with_a_delay_and_sigma_keeps_each_estimate_in_its_row(spark):
    sigmas = np.random.default_rng(0).uniform(0.1, 1, 100)
    sigmas[[20, 30, 40]] = np.inf, np.nan, 0.0
    rows = [("long", t, wave(t), None if t == 30 else float(sigmas[t])) for t in range(100)]
    schema = "sensor string, time long, value double, error double"
    frame = spark.createDataFrame([*rows[::-1], ("short", 0, 7.0, 1.0)], schema)
    results = sf.spark.denoise(frame, "sensor", "time", "value", sigma="error", delay=4, rate=True)
    found = results.toPandas().sort_values(["sensor", "time"])
    times = np.delete(np.arange(100), 40)
    readings = np.array([wave(t) for t in times])
    values, rates = sf.denoise(readings, times, sigma=sigmas[times], delay=4, rate=True)
    assert_array_equal(found["denoised"], [*np.insert(values, 40, np.nan), 7.0])
    assert_array_equal(found["denoised_rate"][:100], np.insert(rates, 40, np.nan))


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"delay": 4}, "a stream cannot take a delay"),
        ({"delay": {7: 1}}, "a stream cannot take a delay"),
        ({"sigma": "typo"}, "sigma must be one of the columns"),
        ({"sigma": "value", "method": "paper", "noise": "gamma:9"}, "takes no sigma"),
    ],
)
def test_a_stream_refuses_a_delay_or_a_sigma_that_cannot_work(spark, options, words):
    frame = spark.readStream.format("rate").load()
    with pytest.raises(ValueError, match=words):
        sf.spark.denoise(frame, "value", "timestamp", "value", **options)


def test_a_stream_takes_sigma(spark, tmp_path):
    found = Stream(spark, tmp_path, sigma="time").feed(a=range(1, 60))["a"]
    times = list(range(1, 60))
    assert_array_equal(found, sf.Filter().run([wave(t) for t in times], times, sigma=times))
