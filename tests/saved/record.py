"""Save state of every kind: run `python -m tests.saved.record` with a release installed.

It makes the folder `VERSION` beside this file, and needs mosquitto and Java. A folder that is there
already is never changed.
"""

import json
import pickle
import shutil
import tempfile
import zipfile
from dataclasses import asdict
from pathlib import Path

import streamfilter as sf
from benchmarks.mosquitto import Mosquitto
from tests.saved import released
from tests.saved.released import AFTER, BEFORE, CUT, READINGS, squared_error


def record_pickles(folder):
    facts = {}
    for name, (make, feed) in released.PICKLED.items():
        saved = make()
        for n in BEFORE:
            feed(saved, n)
        (folder / f"{name}.pickle").write_bytes(pickle.dumps(saved))
        facts[name] = {"error": squared_error([feed(saved, n) for n in AFTER])}

    estimate = pickle.loads((folder / "filter.pickle").read_bytes()).estimate
    (folder / "estimate.pickle").write_bytes(pickle.dumps(estimate))
    facts["estimate"] = {"fields": asdict(estimate), "interval": estimate.interval()}
    kde = sf.GammaKDE(READINGS[:100])
    (folder / "kde.pickle").write_bytes(pickle.dumps(kde))
    facts["kde"] = {
        method: getattr(kde, method)(released.KDE_POINTS).tolist()
        for method in ("pdf", "logpdf", "gradient", "log_derivative")
    }
    return facts


def record_bridge(folder, scratch):
    """Leave two thirds of the readings in the bank's file, and the rest only in the journal."""
    state, saved_count = scratch / "bridge.state", 2 * CUT // 3
    with Mosquitto(scratch) as broker:
        sensor, answers = broker.client("sensor"), broker.listen(f"denoised/{released.TOPIC}")
        with released.running_bridge(broker, state) as (bridge, _):
            released.feed_bridge(sensor, answers, BEFORE[:saved_count])
            bridge.terminate()
            bridge.wait()
        with released.running_bridge(broker, state) as (_, greeting):
            last = released.feed_bridge(sensor, answers, BEFORE[saved_count:])[-1]
        for name in ("bridge.state", "bridge.state.journal"):
            shutil.copy(scratch / name, folder)
        with released.running_bridge(broker, state):
            error = squared_error(released.feed_bridge(sensor, answers, AFTER))
    return {"error": error, "last_estimate": last, "client_id": greeting.split()[-1].rstrip(".")}


def record_spark(folder, scratch):
    from benchmarks.cluster import local_cluster  # It needs the spark extra.

    checkpoint = scratch / "checkpoint"
    with local_cluster(scratch) as spark:
        released.feed_spark(spark, checkpoint)
        with zipfile.ZipFile(folder / "checkpoint.zip", "w", zipfile.ZIP_DEFLATED) as archive:
            for path in sorted(checkpoint.rglob("*")):
                archive.write(path, path.relative_to(checkpoint))
        rows = released.feed_spark(spark, checkpoint)
        return {"error": squared_error([row.denoised for row in rows]), "version": spark.version}


def main():
    folder = Path(__file__).with_name(sf.__version__)
    folder.mkdir()
    with tempfile.TemporaryDirectory() as scratch:
        facts = record_pickles(folder)
        facts["bridge"] = record_bridge(folder, Path(scratch))
        facts["spark"] = record_spark(folder, Path(scratch))
    (folder / "facts.json").write_text(json.dumps(facts, indent=1) + "\n")


if __name__ == "__main__":
    main()
