"""Open a `Filter` that was saved in format version 1, which held the kernel filter alone."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from streamfilter._state.snapshots import Snapshot
from streamfilter.filters.base import StreamFilter
from streamfilter.filters.default.candidates import VIEW_COUNT
from streamfilter.filters.default.kernel.views import VIEW_TABLE, searched_rows
from streamfilter.filters.default.pipeline import HANDOVER_STEPS, Pipeline

# The other stages learn the sensor from this many of the saved readings.
REPLAYED = 1024

# The new beginning of each name. The first that fits is taken.
_NEW_NAMES = {
    "state.clock.": "state.clock.",
    "state.passed_std": "state.kernel.std",
    "state.passed": "state.kernel.value",
    "state.estimator.doubt": "state.kernel.estimator.gap",
    "state.estimator.hindsight": "state.kernel.estimator.fixed_lag",
    "state.estimator.readouts.dissent": "state.kernel.estimator.uncertainty.scatter",
    "state.estimator.readouts": "state.kernel.estimator.uncertainty",
    "state.estimator.excursion": "state.kernel.estimator.spike",
    "state.estimator.spread": "state.kernel.estimator.jump_prior",
    "state.estimator.linear.features": "state.kernel.estimator.linear.regression.features",
    "state.estimator.linear.covariance": "state.kernel.estimator.linear.regression.covariance",
    "state.estimator.linear.gains": "state.kernel.estimator.linear.regression.gains",
    "state.learner.twins": "state.kernel.learner.neighbours",
    "state.learner.rounding": "state.kernel.learner.quantisation",
    "state.stirred": "state.gate.stirred",
    "state.gate.wild_in_a_row": "state.gate.wild_in_a_row",
    "state.gate.usual_move": "state.gate.usual.mean",
    "state.gate.moves": "state.gate.usual.latest.count",
    "state.": "state.kernel.",
}
# The settings say the same.
_NEEDLESS = "state.rejects"


def restore_version_1(
    blank: StreamFilter, pipeline: Pipeline, targets: Mapping[str, NDArray[Any]], old: Snapshot
) -> None:
    """Fill a new filter, whose record is `pipeline` and whose arrays are `targets`."""
    arrays = {_new_name(name): array for name, array in old.arrays.items() if name != _NEEDLESS}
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


def _new_name(name: str) -> str:
    old = next((old for old in _NEW_NAMES if name.startswith(old)), None)
    return name if old is None else _NEW_NAMES[old] + name.removeprefix(old)


def _join_stages(pipeline: Pipeline, value: float, std: float) -> None:
    """Make the new stages agree with the restored kernel filter."""
    kernel, usual, limits = pipeline.kernel, pipeline.gate.usual, pipeline.limits
    kernel.value, kernel.std = value, std
    pipeline.handover = HANDOVER_STEPS  # The kernel filter may have seen far more of the sensor.
    if kernel.precision > 0.0:  # Moves were measured at the noise's precision.
        usual.mean, usual.family = usual.mean / kernel.precision, kernel.family
    if pipeline.clock.mean_wait > 0.0:
        pace = pipeline.pace
        pace.timed, pace.unit, pace.mean_wait = True, *[pipeline.clock.mean_wait] * 2
        pace.last_time, pace.waits = pipeline.clock.last_time, pipeline.clock.waits
    if not (kernel.learns or math.isnan(value)):  # No readings were saved, so they set no limits.
        limits.lowest, limits.highest, limits.has_fallen = -math.inf, math.inf, True
