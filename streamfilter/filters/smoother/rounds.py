"""Turn the network's outputs into the terms of a Whittaker smoother, and solve it, twice.

The second round sees the first one's curve, and what that left of the readings.
"""

import numpy as np
from numpy import float32

from streamfilter._jit.arrays import Floats, Singles
from streamfilter._jit.compiling import entry_point
from streamfilter.filters.networks.layers import softmax
from streamfilter.filters.smoother.candidates import CANDIDATE_COUNT, MATCHED
from streamfilter.filters.smoother.features import Evidence, review
from streamfilter.filters.smoother.network import Parameters, first_round, second_round
from streamfilter.filters.smoother.whittaker import Terms, bends_of, slopes_of, solve

#: The curve's slope and its bend are each drawn to a mix of those of a flat line, the last
#: estimate, and the two means of longer matches.
GUIDE_COUNT = 4
# Where each output lies, after the logits of the candidates' shares.
SLOPE_SHARES = CANDIDATE_COUNT
BEND_SHARES = SLOPE_SHARES + GUIDE_COUNT
LOG_STRENGTHS = BEND_SHARES + GUIDE_COUNT
LOG_STD = LOG_STRENGTHS + 3
#: Bounds on the logarithms of the weight, the tension and the stiffness, for a sound solve.
LEAST_LOG_STRENGTHS, GREATEST_LOG_STRENGTHS = (-9.0, -30.0, -30.0), (6.0, 15.0, 19.0)
#: Taken off every share, so that a far candidate has exactly none.
SHARE_CUT = 0.002
_GREATEST_LOG_STD = 9.0


def fit(parameters: Parameters, evidence: Evidence) -> tuple[Floats, Floats]:
    """Return the estimates, and their deviations."""
    outputs, state = first_round(parameters, evidence.fast, evidence.slow)
    terms = _terms(outputs, evidence, np.zeros(len(outputs)))
    curve = solve(terms, evidence.spacing)
    outputs = second_round(parameters, state, review(evidence, curve, terms.target, terms.weight))
    curve = solve(_terms(outputs, evidence, curve), evidence.spacing)
    log_std = np.clip(outputs[:, LOG_STD], -_GREATEST_LOG_STD, _GREATEST_LOG_STD)
    return evidence.pilot + curve, evidence.scale * np.exp(log_std)


def guides_of(evidence: Evidence, last: Floats) -> tuple[Floats, Floats]:
    """Return each guide's slopes and bends. Like every curve here, it is taken from the pilot."""
    matched = np.moveaxis(evidence.offsets[..., MATCHED], -1, 0) * evidence.scale
    slopes = slopes_of(np.array([-evidence.pilot, last, *matched]), evidence.spacing)
    return slopes, bends_of(slopes)


def spans_of(spacing: Floats) -> tuple[Floats, Floats]:
    """Return how much time each slope and each bend spans."""
    return spacing, 0.5 * (spacing + np.roll(spacing, -1, axis=-1))


def _terms(outputs: Singles, evidence: Evidence, last: Floats) -> Terms:
    logs = outputs[:, LOG_STRENGTHS:LOG_STD].T.astype(float, order="C")
    bounds = (np.array(own)[:, None] for own in (LEAST_LOG_STRENGTHS, GREATEST_LOG_STRENGTHS))
    weight, tension, stiffness = np.exp(np.clip(logs, *bounds))
    slope_span, bend_span = spans_of(evidence.spacing)
    slopes, bends = guides_of(evidence, last)
    return Terms(
        weight,
        tension * slope_span,
        stiffness / bend_span,
        _mixed(outputs, 0, evidence.offsets) * evidence.scale,
        _mixed(outputs, SLOPE_SHARES, slopes.T),
        _mixed(outputs, BEND_SHARES, bends.T),
    )


def _mixed(outputs: Singles, first: int, values: Floats | Singles) -> Floats:
    means = np.empty(len(outputs))
    _mix(means, outputs, first, np.ascontiguousarray(values, float))
    return means


@entry_point
def _mix(means: Floats, outputs: Singles, first: int, values: Floats) -> None:
    """Weigh each row of values by the softmax of some outputs, which become the shares."""
    for row in range(len(means)):
        shares, total, mean = outputs[row, first:], 0.0, 0.0
        softmax(shares, values.shape[1], float32(SHARE_CUT))
        for column in range(values.shape[1]):
            total += shares[column]
            mean += shares[column] * values[row, column]
        means[row] = mean / total  # In single precision, the shares add up only to about 1.
