"""The step from the network's shares to its estimate, with a gradient. It runs the package's code.

Each estimate is a candidate for the next, so this goes through the steps in order.
"""

import numpy as np
import torch

from streamfilter._jit.compiling import uncached
from streamfilter.filters.default.model.candidates import PREVIOUS, READING, drop_stranded
from streamfilter.filters.default.model.mixing import SHARE_CUT, take_sides
from training.scoring import GREATEST_ERROR


def mixed(logits: torch.Tensor, values: torch.Tensor) -> torch.Tensor:
    """The gradient passes the cut, or a slope that lost its share would never get it back."""
    shares = logits.softmax(-1)
    shares = shares - shares.detach().clamp(max=float(SHARE_CUT))
    return (shares * values).sum(-1) / shares.sum(-1)


class Mix(torch.autograd.Function):
    """Return each estimate's error, and which candidates lay on the same side as the truth."""

    @staticmethod
    def forward(context, shares, trend, errors, facts, first):
        kept, values = (shares.detach() - float(SHARE_CUT)).relu_().numpy(), errors.numpy()
        mixed, sane = np.empty(trend.shape, np.float32), np.empty_like(values)
        _forward(mixed, sane, kept, values, trend.detach().numpy(), facts, first.numpy())
        context.saved = kept, values, mixed, facts
        context.mark_non_differentiable(sane := torch.from_numpy(sane))
        return torch.from_numpy(mixed), sane

    @staticmethod
    def backward(context, gradient, _sane):
        kept, _, mixed, _ = context.saved
        of_shares, of_trend = np.empty_like(kept), np.empty_like(mixed)
        _backward(of_shares, of_trend, gradient.contiguous().numpy(), *context.saved)
        return torch.from_numpy(of_shares), torch.from_numpy(of_trend), None, None, None


@uncached
def _forward(mixed, sane, kept, errors, trend, facts, first):
    for row in range(len(mixed)):
        last = first[row]
        for step in range(mixed.shape[1]):
            fact, shares, values = facts[row, step], kept[row, step], errors[row, step]
            carried = fact.carry * last + fact.retreat + fact.span * trend[row, step]
            values[PREVIOUS] = min(max(carried, fact.lowest), GREATEST_ERROR)
            if fact.tethered:
                drop_stranded(values, fact.reach)
            least, marks = abs(values[0]), sane[row, step]
            for index in range(len(values)):
                least = abs(values[index]) if abs(values[index]) < least else least
            bound = np.inf if fact.overruled else least + 0.5 * fact.reach
            for index in range(len(values)):
                marks[index] = abs(values[index]) <= bound
            last = values[READING] if fact.overruled else take_sides(shares, values, fact.reach)
            mixed[row, step] = last


@uncached
def _backward(of_shares, of_trend, gradient, kept, errors, mixed, facts):
    for row in range(len(mixed)):
        later = 0.0
        for step in range(mixed.shape[1] - 1, -1, -1):
            fact, shares, values = facts[row, step], kept[row, step], errors[row, step]
            total, mean, target = np.float32(0.0), mixed[row, step], of_shares[row, step]
            for index in range(len(shares)):
                total += shares[index]
            own = np.float32(0.0 if fact.overruled else (gradient[row, step] + later) / total)
            for index in range(len(shares)):
                target[index] = own * (values[index] - mean) * (shares[index] > 0.0)
            of_previous = own * shares[PREVIOUS] * (values[PREVIOUS] > fact.lowest)
            of_trend[row, step], later = of_previous * fact.span, of_previous * fact.carry
