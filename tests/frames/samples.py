import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import streamfilter as sf

COUNT = 200
_RNG = np.random.default_rng(0)
# The gap makes the result depend on whether the times were used.
TIMES = 10.0 * np.arange(COUNT) + 5000 * (np.arange(COUNT) > 150)
DATES = np.datetime64("2024-03-01", "us") + TIMES.astype("m8[s]")
SIGMAS = np.exp(_RNG.normal(0, 1, COUNT))
A, B = (10 + np.sin(np.arange(COUNT) / 20) + _RNG.normal(0, 0.1 * SIGMAS) for _ in range(2))
SITES = _RNG.choice(["east", "west"], COUNT)
SHUFFLED = _RNG.permutation(COUNT)
LIBRARIES = pytest.mark.parametrize("table", [pd.DataFrame, pl.DataFrame, pa.table])


def by_hand(readings, times=None, sigmas=None, field="value", keys=None, **options):
    """Return each row's own estimate, from a `Filter` for each key."""
    results = np.empty(len(readings))
    for key in {None} if keys is None else set(keys):
        own = slice(None) if keys is None else np.asarray(keys) == key
        f = sf.Filter(**options)
        t, sigma = (None if given is None else given[own] for given in (times, sigmas))
        late = np.append(f.trace(readings[own], t, sigma=sigma)[field], f.flush_trace()[field])
        results[own] = late[-len(readings[own]) :]
    return results
