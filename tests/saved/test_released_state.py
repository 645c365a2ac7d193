"""What a release saved opens whole, and goes on about as accurately as it would have."""

import json
import pickle
import shutil
from pathlib import Path

import pytest

import streamfilter as sf
from tests.integration.conftest import make_broker, spark  # noqa: F401
from tests.saved import released
from tests.saved.released import AFTER, CUT, PICKLED, READINGS, TOPIC, squared_error

#: The most that the squared error may be, as a multiple of the release's own.
TOLERANCE = 1.3
#: Each release that has a folder here, and its default.
DEFAULT_OUTLIERS = {"0.1.0": "keep", "0.2.0": "auto"}


@pytest.fixture(params=DEFAULT_OUTLIERS)
def folder(request):
    return Path(__file__).with_name(request.param)


@pytest.fixture
def facts(folder):
    return json.loads((folder / "facts.json").read_text())


@pytest.fixture
def killed_state(folder, tmp_path):
    for name in ("bridge.state", "bridge.state.journal"):
        shutil.copy(folder / name, tmp_path)
    return tmp_path / "bridge.state"


def unpickle(folder, name):
    return pickle.loads((folder / f"{name}.pickle").read_bytes())


@pytest.mark.parametrize("name", PICKLED)
def test_pickle_goes_on_as_accurately_and_can_be_pickled_again(folder, facts, name):
    make, feed = PICKLED[name]
    restored = unpickle(folder, name)
    assert type(restored) is type(make())
    assert type(restored).__name__ in repr(restored)
    again = pickle.loads(pickle.dumps(restored))
    estimates = [feed(restored, n) for n in AFTER]
    assert squared_error(estimates) < TOLERANCE * facts[name]["error"]
    assert [feed(again, n) for n in AFTER] == estimates


@pytest.mark.parametrize("name", sorted(PICKLED.keys() - {"paper"}))
def test_state_that_was_lost_would_be_noticed(facts, name):
    make, feed = PICKLED[name]
    fresh = make()
    assert squared_error([feed(fresh, n) for n in AFTER]) > TOLERANCE * facts[name]["error"]


def test_paper_filter_keeps_its_window(folder):
    """Its error would not show a loss, but a new filter falls back on its first reading."""
    restored, fresh = unpickle(folder, "paper"), PICKLED["paper"][0]()
    for f in (restored, fresh):
        f.update(READINGS[CUT], CUT)
    assert (restored.estimate.fallback, fresh.estimate.fallback) == (False, True)


def test_pickles_keep_their_settings(folder, facts):
    restored, bank = unpickle(folder, "filter"), unpickle(folder, "bank")
    default = DEFAULT_OUTLIERS[folder.name]
    assert restored.options.items() >= {"noise": None, "window": 2048, "outliers": default}.items()
    assert restored.estimate.value == facts["estimate"]["fields"]["value"]
    assert (list(bank), bank.max_keys) == ([released.KEY], 5)
    assert bank.filter("new").options.items() >= {"window": 64, "outliers": "reject"}.items()
    # River clones an object from the attributes that are named after its arguments.
    denoiser, statistic = (unpickle(folder, name).clone() for name in ("denoiser", "statistic"))
    assert (denoiser.on, denoiser.time, denoiser.window) == ("heat", "time", 64)
    assert (statistic.noise, statistic.outliers) == (sf.noise.Gamma(100.0), default)


def test_pickled_estimate_is_whole(folder, facts):
    estimate, fields = unpickle(folder, "estimate"), facts["estimate"]["fields"]
    assert {name: getattr(estimate, name) for name in fields} == fields
    assert estimate.interval() == pytest.approx(facts["estimate"]["interval"])
    assert repr(estimate).startswith("Estimate(")


def test_pickled_density_is_whole(folder, facts):
    kde = unpickle(folder, "kde")
    for method, expected in facts["kde"].items():
        assert getattr(kde, method)(released.KDE_POINTS) == pytest.approx(expected)


def test_journal_left_by_a_kill_is_replayed(killed_state, facts):
    with sf.mqtt.Ledger(killed_state):
        pass
    restored = sf.load(killed_state)[TOPIC]
    # The file alone stops 200 readings earlier, where the signal is lower by more than 5.
    assert restored.estimate.value == pytest.approx(facts["bridge"]["last_estimate"], abs=1)
    estimates = restored.run(READINGS[CUT:], AFTER)
    assert squared_error(estimates) < TOLERANCE * facts["bridge"]["error"]


@pytest.mark.integration
def test_bridge_resumes_its_session_and_knows_a_repeat(killed_state, facts, make_broker, tmp_path):  # noqa: F811
    with make_broker(tmp_path) as broker:
        sensor, answers = broker.client("sensor"), broker.listen(f"denoised/{TOPIC}")
        with released.running_bridge(broker, killed_state) as (_, greeting):
            repeat, *estimates = released.feed_bridge(sensor, answers, [CUT - 1, *AFTER])
    assert facts["bridge"]["client_id"] in greeting
    assert repeat == facts["bridge"]["last_estimate"]
    assert squared_error(estimates) < TOLERANCE * facts["bridge"]["error"]


@pytest.mark.integration
@pytest.mark.filterwarnings("ignore:::pyspark.*")
def test_spark_checkpoint_goes_on(folder, facts, spark, tmp_path):  # noqa: F811
    if spark.version < facts["spark"]["version"]:
        pytest.skip("Spark does not open the checkpoints of a later Spark")
    shutil.unpack_archive(folder / "checkpoint.zip", tmp_path / "checkpoint")
    rows = released.feed_spark(spark, tmp_path / "checkpoint")
    assert [row.heat for row in rows] == READINGS[CUT:].tolist()
    assert squared_error([row.denoised for row in rows]) < TOLERANCE * facts["spark"]["error"]
