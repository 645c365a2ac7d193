import numpy as np
import pandas as pd
import pytest
from river import datasets

from streamfilter.river import Denoiser

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

NOISE = np.random.default_rng(0).normal(size=(1100, 3))
WAVES = np.sin(np.arange(1100)[:, None] / [5, 30, 60])
TABLES = {
    "phishing": lambda: pd.DataFrame(x for x, _ in datasets.Phishing()),
    "even": lambda: pd.DataFrame(x for x, _ in datasets.synth.Friedman(seed=0).take(1100)),
    "shuffled": lambda: pd.DataFrame(WAVES + 0.1 * NOISE).sample(frac=1, random_state=0),
    "correlated": lambda: pd.DataFrame(NOISE.cumsum(axis=1)),
}
SERIES = {
    "waves": WAVES + NOISE,
    "at rest": NOISE,
    "constant": np.ones_like(NOISE),
    "quick switching": (np.arange(1100)[:, None] % [2, 3, 4] == 0) * 1.0,
    "spikes on all channels": WAVES + 0.1 * NOISE + 1000 * (NOISE[:, :1] > 2),
}


def one_by_one(denoiser, table):
    for x in table.to_dict("records"):
        denoiser.learn_one(x)


def in_batches(denoiser, table):
    for start in range(0, len(table), 300):
        denoiser.learn_many(table[start : start + 300])


@pytest.mark.parametrize("feed", [one_by_one, in_batches])
@pytest.mark.parametrize("name", TABLES)
def test_a_plain_table_gets_one_warning(name, feed):
    with pytest.warns(UserWarning, match="do not look like a time series") as caught:
        feed(Denoiser(window=16), TABLES[name]())
    assert [warning.filename for warning in caught] == [__file__]


@pytest.mark.parametrize("name", SERIES)
def test_a_time_series_gets_none(name, recwarn):
    in_batches(Denoiser(window=16), pd.DataFrame(SERIES[name]))
    assert list(recwarn) == []


def test_a_feature_of_time_vouches_for_the_order(recwarn):
    in_batches(Denoiser(time="n", window=16), TABLES["even"]().assign(n=range(1100)))
    assert list(recwarn) == []
