"""The weighting network in PyTorch. The package runs the same arithmetic in compiled code."""

from typing import NamedTuple

import numpy as np
import torch
from numba import njit
from torch import Tensor, nn

from streamfilter.filters.default.model import estimates
from streamfilter.filters.default.model.candidates import ESTIMATE_COUNT, SLOPE_COUNT
from streamfilter.filters.default.model.features import (
    FAR_MISSES,
    FAST_COUNT,
    HABITS,
    KALMAN_MISSES,
    NEAR_MISSES,
    SLOW_COUNT,
)
from streamfilter.filters.default.model.parameters import (
    FORGET_GATE,
    NEAR_TRUST,
    OUTPUT_COUNT,
    RATE_TRUST,
    RATES,
    SUMMARY_UNITS,
    TRENDS,
    UNITS,
)
from streamfilter.filters.default.model.weighting import SLOW_EVERY

# Outputs are multiplied by this, so that logits of a useful size are soon reached.
OUTPUT_GAIN = 2.0
_KERNEL_ESTIMATES = range(estimates.KERNEL, estimates.FORECAST + 1)
_NEVER = -1e4


class Memory(NamedTuple):
    """What each stream of a batch carries from one chunk of steps to the next."""

    hidden: Tensor
    cells: Tensor
    offset: Tensor


class Network(nn.Module):
    """With `kernels=False` it may give no weight to a kernel estimate, to show what they add."""

    def __init__(self, kernels: bool = True) -> None:
        super().__init__()
        self.summary = nn.Linear(SLOW_COUNT, SUMMARY_UNITS)
        self.context = nn.Linear(SUMMARY_UNITS, UNITS + OUTPUT_COUNT)
        self.entry = nn.Linear(FAST_COUNT, UNITS)
        self.lstm = nn.LSTM(UNITS, UNITS, batch_first=True)
        self.output = nn.Linear(2 * UNITS, OUTPUT_COUNT)
        self.register_buffer("barred", torch.zeros(OUTPUT_COUNT))
        with torch.no_grad():
            self.lstm.bias_ih_l0[FORGET_GATE : FORGET_GATE + UNITS] = torch.linspace(0, 4, UNITS)
            self.output.weight *= 0.2
            self.context.weight[UNITS:] *= 0.2
            self.output.bias[NEAR_TRUST : RATE_TRUST + 1] = 0.3
            self.output.bias[[estimates.PREVIOUS, estimates.KERNEL]] = 1.5
        if not kernels:
            slopes = [head + estimates.KERNEL_SLOPE for head in (TRENDS, RATES)]
            self.barred[[*_KERNEL_ESTIMATES, *slopes]] = _NEVER

    def forward(self, batch: dict[str, Tensor], memory: Memory, cut: float) -> tuple:
        """Return the estimate's offset, log deviation and slope, the logits, and the new memory."""
        with torch.autocast("cpu", torch.bfloat16, enabled=batch["fast"].dtype == torch.bfloat16):
            context = self.context(self.summary(batch["slow"]).relu())[:, :, None]
            entry = (
                (_grouped(self.entry(batch["fast"])) + context[..., :UNITS]).flatten(1, 2).relu()
            )
            recurrent, (hidden, cells) = self.lstm(entry, (memory.hidden, memory.cells))
            outputs = _grouped(self.output(torch.cat([entry, recurrent], -1)))
        biases = context[..., UNITS:].float() + self.barred
        outputs = torch.add(biases, outputs.float(), alpha=OUTPUT_GAIN)
        logits, trends, rates, log_std = _heads(outputs, batch["slow"].float())
        trend, slope = (_mean(head, batch["slopes"]) for head in (trends, rates))
        weights = (logits.softmax(-1) - cut).relu()
        per_total = batch["free"] / weights.sum(-1)
        kept = per_total * weights[..., estimates.PREVIOUS]
        # The previous estimate's own offset is zero here: it enters through the recurrence.
        fresh = per_total * (weights * batch["offsets"]).sum(-1)
        fresh = fresh + kept * (batch["kernel_retreat"] + batch["span"] * trend)
        offset = _Recurrence.apply(kept * batch["carry"], fresh, memory.offset)
        carried = Memory(*(part.detach().float() for part in (hidden, cells, offset[:, -1])))
        return offset, log_std[..., 0], slope, logits, carried

    def arrays(self) -> dict[str, np.ndarray]:
        """Return the weights as the package holds them."""
        lstm, output = self.lstm, self.output
        layers = {
            name: (layer.weight, layer.bias)
            for name, layer in self.named_children()
            if layer is not lstm
        }
        layers["gates"] = (
            torch.cat([lstm.weight_ih_l0, lstm.weight_hh_l0], 1),
            lstm.bias_ih_l0 + lstm.bias_hh_l0,
        )
        layers["output"] = OUTPUT_GAIN * output.weight, OUTPUT_GAIN * output.bias + self.barred
        return {
            name: torch.vstack([weight.T, bias]).detach().numpy()
            for name, (weight, bias) in layers.items()
        }


def _grouped(steps: Tensor) -> Tensor:
    """Group the steps that share one set of slow features."""
    return steps.unflatten(1, (-1, SLOW_EVERY))


def _heads(outputs: Tensor, slow: Tensor) -> tuple[Tensor, ...]:
    """Count the misses against the estimates. Return their logits, the slopes', and log_std."""
    misses = torch.zeros(*slow.shape[:2], OUTPUT_COUNT - NEAR_TRUST, NEAR_TRUST)
    misses[..., 0, :ESTIMATE_COUNT] = slow[..., NEAR_MISSES:FAR_MISSES]
    misses[..., 1, :ESTIMATE_COUNT] = slow[..., FAR_MISSES:KALMAN_MISSES]
    for row, first in enumerate((estimates.KALMANS, TRENDS, RATES), start=2):
        misses[..., row, first : first + SLOPE_COUNT] = slow[..., KALMAN_MISSES:HABITS]
    heads, trust = outputs.flatten(0, 1).split([NEAR_TRUST, OUTPUT_COUNT - NEAR_TRUST], -1)
    heads = torch.baddbmm(heads, trust, misses.flatten(0, 1), alpha=-1)
    return heads.view(len(slow), -1, NEAR_TRUST).split(
        [ESTIMATE_COUNT, SLOPE_COUNT, SLOPE_COUNT, 1], -1
    )


def _mean(logits: Tensor, values: Tensor) -> Tensor:
    # PyTorch's softmax is slow along a short last axis.
    return (logits.mT.softmax(1) * values.mT).sum(1)


class _Recurrence(torch.autograd.Function):
    """y[n] = a[n]·y[n − 1] + b[n] along each row, from a given y[−1]."""

    @staticmethod
    def forward(context, a, b, first):
        y = torch.from_numpy(_scan(a.detach().numpy(), b.detach().numpy(), first.numpy()))
        context.save_for_backward(a, torch.cat([first[:, None], y[:, :-1]], 1))
        return y

    @staticmethod
    def backward(context, gradient):
        a, before = context.saved_tensors
        later = a.detach().roll(-1, 1).flip(1).numpy()
        total = _scan(later, gradient.flip(1).numpy(), np.zeros(len(a), np.float32))
        total = torch.from_numpy(total).flip(1)
        return total * before, total, None


@njit
def _scan(a, b, first):
    y = np.empty(b.shape, np.float32)
    for row in range(len(a)):
        last = first[row]
        for step in range(a.shape[1]):
            last = y[row, step] = a[row, step] * last + b[row, step]
    return y
