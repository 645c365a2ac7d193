"""Open a `Filter` from an older format. Version 1 held the kernel filter alone."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from streamfilter._state.snapshots import Snapshot
from streamfilter.filters.base import StreamFilter
from streamfilter.filters.default.kernel.candidates import VIEW_COUNT
from streamfilter.filters.default.kernel.views.posteriors import VIEW_TABLE, searched_rows
from streamfilter.filters.default.pipeline import HANDOVER_STEPS, Pipeline
from streamfilter.filters.default.state import HASH, Arrays

# The other stages learn the sensor from this many of the saved readings.
REPLAYED = 1024

# The new beginning of each name. The first that fits is taken.
_FROM_VERSION_1 = {
    "state.clock.": "state.times.clock.",
    "state.passed_std": "state.kernel.std",
    "state.passed": "state.kernel.value",
    "state.estimator.doubt": "state.kernel.estimator.gap",
    "state.estimator.hindsight": "state.kernel.estimator.fixed_lag",
    "state.estimator.readouts.dissent": "state.kernel.estimator.uncertainty.scatter",
    "state.estimator.readouts": "state.kernel.estimator.uncertainty",
    "state.estimator.excursion": "state.kernel.estimator.spike",
    "state.estimator.spread": "state.kernel.estimator.jump_prior",
    "state.estimator.linear.covariance": "state.kernel.estimator.linear.regression.covariance",
    "state.learner.twins": "state.kernel.learner.neighbours",
    "state.learner.rounding": "state.kernel.learner.quantisation",
    "state.stirred": "state.gate.stirred",
    "state.gate.wild_in_a_row": "state.gate.wild_in_a_row",
    "state.gate.usual_move": "state.gate.usual.mean",
    "state.gate.moves": "state.gate.usual.latest.count",
    "state.": "state.kernel.",
}
_FROM_VERSION_2 = {
    "state.clock.": "state.times.clock.",
    "state.missed": "state.times.missed",
    "state.pace.mean_wait": "state.times.mean_step",
    "state.pace.waits": "state.times.steps",
    "state.pace.": "state.times.",
    "state.weighting.statistics.variogram": "state.model.variogram.sizes",
    "state.weighting.statistics.near_misses": "state.model.misses.near",
    "state.weighting.statistics.far_misses": "state.model.misses.far",
    "state.weighting.statistics.": "state.model.misses.",
    "state.weighting.features.": "state.model.habits.",
    "state.weighting.estimates.values": "state.model.misses.last",
    "state.weighting.estimates.short_window": "state.model.quantiles.short",
    "state.weighting.estimates.median_window": "state.model.quantiles.middle",
    "state.weighting.estimates.long_window": "state.model.quantiles.long",
    "state.weighting.estimates.": "state.model.",
    "state.weighting.scale.": "state.model.scale.",
    "state.weighting.": "state.model.result.",
}
_NEW_IN_VERSION_3 = (
    "latest.rate_std",
    "state.bars.",
    "state.gate.testimony.",
    "state.gate.precedents.moves",
    "state.gate.excursion.first.move",
)


def from_version_2(old: Arrays, blank: Arrays) -> Arrays:
    """Return the arrays as version 3 names them. They are those of unknown weights."""
    arrays = _renamed(old, _FROM_VERSION_2, blank)
    arrays["state.model.variogram.count"] = arrays["state.model.misses.count"]
    arrays["state.model.scale.noiseless"] = arrays["state.model.scale.size"] == 0.0
    arrays["state.model.result.slope_std"] = np.zeros(1)
    arrays["state.model.result.kernel_value"] = np.nan_to_num(arrays["state.kernel.value"])
    new = {name: array for name, array in blank.items() if name.startswith(_NEW_IN_VERSION_3)}
    return {**new, **arrays, HASH: np.zeros_like(blank[HASH])}


def restore_version_1(
    blank: StreamFilter, pipeline: Pipeline, targets: Arrays, old: Snapshot
) -> None:
    """Fill a new filter, whose record is `pipeline` and whose arrays are `targets`."""
    arrays = _renamed(old.arrays, _FROM_VERSION_1, targets)
    if arrays["distances"].shape != (VIEW_COUNT, window := old.settings["window"]):
        raise ValueError("the saved state is damaged: its arrays do not fit its settings")
    arrays["distances"] = np.concatenate(
        [
            distances[: searched_rows(view, window)]
            for view, distances in zip(VIEW_TABLE, arrays["distances"], strict=True)
        ]
    )
    if "readings" in arrays:
        start, count = (int(old.arrays[f"state.learner.window.{n}"][0]) for n in ("start", "count"))
        blank.run(arrays["readings"][0, start : start + min(count, REPLAYED)][::-1])
    old.with_arrays({**targets, **arrays}).copy_into(targets)
    _join_stages(pipeline, float(targets["latest.value"][0]), float(targets["latest.std"][0]))


def _renamed(old: Arrays, beginnings: dict[str, str], blank: Arrays) -> dict[str, NDArray[Any]]:
    """Leave out what is no longer saved: scratch, and what the settings or other fields tell."""
    arrays = {}
    for name, array in old.items():
        start = next((start for start in beginnings if name.startswith(start)), "")
        arrays[beginnings.get(start, "") + name.removeprefix(start)] = array
    return {name: array for name, array in arrays.items() if name in blank}


def _join_stages(pipeline: Pipeline, value: float, std: float) -> None:
    """Make the new stages agree with the restored kernel filter."""
    kernel, usual, limits = pipeline.kernel, pipeline.gate.usual, pipeline.limits
    kernel.value, kernel.std, times = value, std, pipeline.times
    pipeline.handover = HANDOVER_STEPS  # The kernel filter may have seen far more of the sensor.
    if kernel.precision > 0.0:  # Moves were measured at the noise's precision.
        usual.mean, usual.family = usual.mean / kernel.precision, kernel.family
    if (clock := times.clock).mean_wait > 0.0:
        times.unit, times.mean_step, times.steps = clock.mean_wait, clock.mean_wait, clock.waits
    if not (kernel.learns or math.isnan(value)):  # No readings were saved, so they set no limits.
        limits.lowest, limits.highest, limits.has_fallen = -math.inf, math.inf, True
