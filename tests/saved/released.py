"""How each kind of saved object takes readings, shared by `record.py` and the tests.

Each was saved after the first `CUT` readings of one stream. The release recorded its squared error
on the rest, so that a later release can be held to the same accuracy, and not to the same bits.
"""

import json
import subprocess
import sys
from contextlib import contextmanager

import numpy as np

import streamfilter as sf
from benchmarks.mosquitto import HOST, wait_until

CUT, LENGTH = 600, 750
SIGNAL = 20 + 3 * np.sin(np.arange(LENGTH) / 80)
# Unlike Generator's, the legacy stream is frozen, so these stay the readings that were saved.
READINGS = SIGNAL * np.random.RandomState(0).gamma(100, 0.01, LENGTH)
BEFORE, AFTER = range(CUT), range(CUT, LENGTH)
KEY = ("roof", 2)
TOPIC = "plant/roof"
KDE_POINTS = [17.0, 20.0, 23.0]


def _feed_filter(f, n):
    return f.update(READINGS[n], n)


def _feed_bank(bank, n):
    return bank.update(KEY, READINGS[n], n)


def _feed_denoiser(denoiser, n):
    sample = {"heat": READINGS[n], "time": n}
    denoiser.learn_one(sample)
    return denoiser.transform_one(sample)["heat"]


def _feed_statistic(statistic, n):
    statistic.update(READINGS[n], n)
    return statistic.get()


#: How to make each object, and how to give it the nth reading and get the estimate.
PICKLED = {
    "filter": (sf.Filter, _feed_filter),
    "paper": (lambda: sf.GammaKernelFilter(sf.noise.Gamma(100.0), window=400), _feed_filter),
    "bank": (lambda: sf.FilterBank(5, window=64, outliers="reject"), _feed_bank),
    "denoiser": (lambda: sf.river.Denoiser("heat", "time", window=64), _feed_denoiser),
    "statistic": (lambda: sf.river.DenoisedValue(sf.noise.Gamma(100.0), 64), _feed_statistic),
}


def squared_error(estimates):
    """Return the mean squared error of the estimates that follow the cut."""
    return float(np.mean((np.asarray(estimates) - SIGNAL[CUT:]) ** 2))


@contextmanager
def running_bridge(broker, state):
    """Yield a bridge's process, and the line that says it is ready. Kill it at the end."""
    command = [sys.executable, "-m", "streamfilter", "mqtt", "plant/+", "--state", state]
    command += ["--field", "heat", "--time", "time", "--host", HOST, "--port", str(broker.port)]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as bridge:
        try:
            yield bridge, next(line for line in bridge.stderr if "Reading" in line)
        finally:
            bridge.kill()


def feed_bridge(sensor, answers, places):
    """Publish these readings, and return their estimates. `answers` is the listener's list."""

    def by_time():
        return {answer["time"]: answer["heat"] for answer in (json.loads(p) for _, p in answers)}

    for n in places:
        sensor.publish(TOPIC, json.dumps({"heat": READINGS[n], "time": n}), qos=1)
    wait_until(lambda: places[-1] in by_time(), "the last estimate")
    estimates = by_time()
    return [estimates[n] for n in places]


def feed_spark(spark, checkpoint):
    """Run one micro-batch of `CUT` rows, and return its rows in order of time.

    This source counts on from the checkpoint, and unlike a folder it leaves no path there.
    """
    from pyspark.sql import functions

    counter = spark.readStream.format("rate-micro-batch").option("rowsPerBatch", CUT).load()
    readings = functions.array(*map(functions.lit, READINGS.tolist()))
    frame = counter.where(f"value < {LENGTH}").select(
        functions.lit(TOPIC).alias("sensor"),
        functions.timestamp_seconds("value").alias("time"),
        readings[counter["value"].cast("int")].alias("heat"),
    )
    rows = []
    writer = sf.spark.denoise(frame, "sensor", "time", "heat", window=64).writeStream
    writer = writer.foreachBatch(lambda batch, _: rows.extend(batch.collect()))
    writer.trigger(once=True).start(checkpointLocation=str(checkpoint)).awaitTermination()
    return sorted(rows, key=lambda row: row.time)
