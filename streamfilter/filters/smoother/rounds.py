"""Turn the network's outputs into the terms of a Whittaker smoother, and solve it, twice.

The second round sees the first one's curve, and what that left of the readings.
"""

import numpy as np

from streamfilter._jit.arrays import Floats, Singles
from streamfilter._jit.compiling import entry_point
from streamfilter.filters.default.model.mixing import mixed
from streamfilter.filters.smoother.candidates import MATCHED
from streamfilter.filters.smoother.features import Evidence, review
from streamfilter.filters.smoother.network import Outputs, Parameters, first_round, second_round
from streamfilter.filters.smoother.whittaker import Terms, bends_of, slopes_of, solve

#: Bounds on the logarithms of the weight, the tension and the stiffness, for a sound solve.
LEAST_LOG_STRENGTHS, GREATEST_LOG_STRENGTHS = (-9.0, -30.0, -30.0), (6.0, 15.0, 19.0)
_GREATEST_LOG_STD = 9.0


def fit(parameters: Parameters, evidence: Evidence) -> tuple[Floats, Floats, Floats]:
    """Return the estimates, their deviations, and those of their slopes for each usual step."""
    outputs, state = first_round(parameters, evidence.fast, evidence.slow)
    terms = _terms(outputs, evidence, np.zeros(len(outputs)))
    curve = solve(terms, evidence.spacing)
    outputs = second_round(parameters, state, review(evidence, curve, terms.target, terms.weight))
    curve = solve(_terms(outputs, evidence, curve), evidence.spacing)
    logs = (outputs[:, Outputs.place(name).start] for name in ("log_std", "log_rate_std"))
    std, rate_std = (
        evidence.scale * np.exp(np.clip(own, -_GREATEST_LOG_STD, _GREATEST_LOG_STD)) for own in logs
    )
    return evidence.pilot + curve, std, rate_std


def guides_of(evidence: Evidence, last: Floats) -> tuple[Floats, Floats]:
    """Return each guide's slopes and bends. Like every curve here, it is taken from the pilot."""
    matched = np.moveaxis(evidence.offsets[..., MATCHED], -1, 0) * evidence.scale
    slopes = slopes_of(np.array([-evidence.pilot, last, *matched]), evidence.spacing)
    return slopes, bends_of(slopes)


def spans_of(spacing: Floats) -> tuple[Floats, Floats]:
    """Return how much time each slope and each bend spans."""
    return spacing, 0.5 * (spacing + np.roll(spacing, -1, axis=-1))


def _terms(outputs: Singles, evidence: Evidence, last: Floats) -> Terms:
    logs = outputs[:, Outputs.place("log_strengths")].T.astype(float, order="C")
    logs[0] -= evidence.log_variance
    bounds = (np.array(own)[:, None] for own in (LEAST_LOG_STRENGTHS, GREATEST_LOG_STRENGTHS))
    weight, tension, stiffness = np.exp(np.clip(logs, *bounds))
    slope_span, bend_span = spans_of(evidence.spacing)
    slopes, bends = guides_of(evidence, last)
    return Terms(
        weight,
        tension * slope_span,
        stiffness / bend_span,
        _mixed(outputs, "shares", evidence.offsets) * evidence.scale,
        _mixed(outputs, "slope_shares", slopes.T),
        _mixed(outputs, "bend_shares", bends.T),
    )


def _mixed(outputs: Singles, logits: str, values: Floats | Singles) -> Floats:
    means = np.empty(len(outputs))
    _mix(means, outputs, Outputs.place(logits).start, np.ascontiguousarray(values, float))
    return means


@entry_point
def _mix(means: Floats, outputs: Singles, first: int, values: Floats) -> None:
    """Weigh each row of values by the softmax of some outputs, which become the shares."""
    for row in range(len(means)):
        means[row] = mixed(outputs[row, first : first + values.shape[1]], values[row])
