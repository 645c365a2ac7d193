"""Time `sf.spark.denoise` on two executors, against a pandas function that does nothing.

Run `python -m benchmarks.spark`. It needs Java, and starts its own cluster on loopback.
"""

import tempfile
from pathlib import Path

import streamfilter as sf
from benchmarks.cluster import local_cluster
from benchmarks.fleet import seconds

KEYS = 1000
BATCH_ROWS = 1_000_000
# A tiny batch shows the cost of each key's state, and a large one that of each reading.
STREAM_ROWS = (KEYS, 200 * KEYS)


def readings(spark, start, count):
    return spark.range(start, start + count, numPartitions=2).selectExpr(
        f"id % {KEYS} AS sensor",
        f"timestamp_seconds(id div {KEYS}) AS time",
        f"20 + sin(id / {KEYS} / 20) + 0.3 * randn(0) AS value",
    )


def denoised(frame):
    return sf.spark.denoise(frame, key="sensor", time="time", value="value")


def untouched(frame):
    return frame.groupBy("sensor").applyInPandas(lambda rows: rows, frame.schema)


def time_batches(spark):
    rates = []
    for transform in (untouched, denoised):
        for count in (KEYS, BATCH_ROWS):  # The first only warms the executors.
            writer = transform(readings(spark, 0, count)).write
            duration = seconds(writer.save, format="noop", mode="append")
        rates.append(BATCH_ROWS / duration)
    peer, rate = rates
    print(f"Batch, doing nothing: {peer:,.0f} rows/s")
    print(f"Batch, denoising: {rate:,.0f} readings/s, {rate / peer:.2f} of that")


def time_stream(spark, folder):
    source, written = str(folder / "readings"), 0

    def micro_batch_seconds(count):
        nonlocal written
        readings(spark, written, count).coalesce(1).write.parquet(source, mode="append")
        written += count
        query.processAllAvailable()
        last = next(report for report in reversed(query.recentProgress) if report["numInputRows"])
        return last["durationMs"]["triggerExecution"] / 1000

    Path(source).mkdir()
    frame = spark.readStream.schema(readings(spark, 0, 0).schema).parquet(source)
    query = denoised(frame).writeStream.start(
        format="noop", checkpointLocation=str(folder / "checkpoint")
    )
    micro_batch_seconds(2200 * KEYS)  # Fill the windows, since empty state packs smaller.
    for count in STREAM_ROWS:
        duration = micro_batch_seconds(count)
        print(
            f"Stream, {count:,} rows for {KEYS:,} full keys: {duration:.1f} s a batch, "
            f"{count / duration:,.0f} readings/s"
        )
    query.stop()


def main():
    sf.Filter().update(1.0)
    with tempfile.TemporaryDirectory() as name, local_cluster(Path(name)) as spark:
        time_batches(spark)
        time_stream(spark, Path(name))


if __name__ == "__main__":
    main()
