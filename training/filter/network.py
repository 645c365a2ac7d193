"""The weighting network in PyTorch. The package runs the same arithmetic in compiled code."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor, nn

from streamfilter.filters.default.model.candidates import CANDIDATE_COUNT, KALMANS, READING
from streamfilter.filters.default.model.fast_features import Fast
from streamfilter.filters.default.model.network import (
    DIRECT_UNITS,
    ENTRY_UNITS,
    SUMMARY_UNITS,
    UNITS,
    Outputs,
)
from streamfilter.filters.default.model.slow_features import Slow
from streamfilter.filters.default.model.weighting import SLOW_EVERY
from training.filter.mixing import Mix, mixed

# Outputs are multiplied by this, so that logits of a useful size are soon reached.
OUTPUT_GAIN = 2.0
_OUTPUT_COUNT, _FIRST_TRUST = len(Outputs.names), Outputs.place("near_trust").start
_HEADS = [Outputs.place(name) for name in ("weights", "trends", "rates", "log_std", "log_rate_std")]
# For each trust among the outputs: the misses that it counts, and the first logit that they are of.
_COUNTED = (
    ("near_misses", 0),
    ("far_misses", 0),
    ("kalman_misses", KALMANS),
    ("kalman_misses", CANDIDATE_COUNT),
    ("kalman_misses", Outputs.place("rates").start),
)


class Memory(NamedTuple):
    """What each stream of a batch carries from one chunk of steps to the next."""

    hidden: Tensor
    cells: Tensor
    error: Tensor

    @classmethod
    def blank(cls, rows: int) -> "Memory":
        return cls(torch.zeros(1, rows, UNITS), torch.zeros(1, rows, UNITS), torch.zeros(rows))


class Results(NamedTuple):
    """Distances are in scales."""

    error: Tensor
    #: The share that went to candidates on the same side as the truth.
    sane_share: Tensor
    log_std: Tensor
    slope: Tensor
    log_rate_std: Tensor


class Network(nn.Module):
    #: Which candidate is the reading itself.
    reading = READING

    def __init__(self, matrices: Mapping[str, np.ndarray]) -> None:
        super().__init__()
        self.summary = nn.Linear(len(Slow.names), SUMMARY_UNITS)
        self.context = nn.Linear(SUMMARY_UNITS, ENTRY_UNITS + _OUTPUT_COUNT)
        self.entry = nn.Linear(len(Fast.names), ENTRY_UNITS)
        self.lstm = nn.LSTM(UNITS, UNITS, batch_first=True)
        self.output = nn.Linear(ENTRY_UNITS + UNITS, _OUTPUT_COUNT)
        with torch.no_grad():
            self.lstm.bias_hh_l0.zero_().requires_grad_(False)
            for name, parts in self._parts().items():
                matrix = torch.tensor(matrices[name]) / (OUTPUT_GAIN if name == "output" else 1)
                rows = matrix.split([len(part) for part in parts])
                for part, own in zip(parts, rows, strict=True):
                    part.copy_(own)

    def matrices(self) -> dict[str, np.ndarray]:
        """Return the weights as the package holds them."""
        own = {name: torch.vstack(parts).detach().numpy() for name, parts in self._parts().items()}
        return {**own, "output": OUTPUT_GAIN * own["output"]}

    def forward(self, batch: dict, memory: Memory) -> tuple[Results, Memory]:
        with torch.autocast("cpu", torch.bfloat16, enabled=batch["fast"].dtype == torch.bfloat16):
            context = self.context(self.summary(batch["slow"]).relu())[:, :, None]
            of_entry, of_outputs = context.split([ENTRY_UNITS, _OUTPUT_COUNT], -1)
            entry = (_grouped(self.entry(batch["fast"])) + of_entry).flatten(1, 2).relu()
            recurrent, (hidden, cells) = self.lstm(entry[..., DIRECT_UNITS:], memory[:2])
            outputs = _grouped(self.output(torch.cat([entry, recurrent], -1)))
        outputs = torch.add(of_outputs.float(), outputs.float(), alpha=OUTPUT_GAIN)
        logits, trends, rates, log_std, log_rate_std = _heads(outputs, batch["slow"].float())
        trend, slope = (mixed(head, batch["slopes"]) for head in (trends, rates))
        shares = logits.softmax(-1)
        error, sane = Mix.apply(shares, trend, batch["errors"], batch["facts"], memory.error)
        results = Results(
            error, (shares * sane).sum(-1), log_std[..., 0], slope, log_rate_std[..., 0]
        )
        return results, Memory(*(part.detach().float() for part in (hidden, cells, error[:, -1])))

    def _parts(self) -> dict[str, list[Tensor]]:
        """Return views of the tensors that make up each matrix, from its first row to its last."""
        lstm, layers = self.lstm, dict(self.named_children())
        parts = {
            name: [own.weight.T, own.bias[None]] for name, own in layers.items() if own is not lstm
        }
        return {**parts, "gates": [lstm.weight_ih_l0.T, lstm.weight_hh_l0.T, lstm.bias_ih_l0[None]]}


def _grouped(steps: Tensor) -> Tensor:
    """Group the steps that share one set of slow features."""
    return steps.unflatten(1, (-1, SLOW_EVERY))


def _heads(outputs: Tensor, slow: Tensor) -> tuple[Tensor, ...]:
    """Count the misses against the logits, and return the outputs that are left."""
    misses = torch.zeros(*slow.shape[:2], len(_COUNTED), _FIRST_TRUST)
    for row, (name, first) in enumerate(_COUNTED):
        own = slow[..., Slow.place(name)]
        misses[..., row, first : first + own.shape[-1]] = own
    heads, trust = outputs.flatten(0, 1).split([_FIRST_TRUST, len(_COUNTED)], -1)
    heads = torch.baddbmm(heads, trust, misses.flatten(0, 1), alpha=-1)
    return heads.view(len(slow), -1, _FIRST_TRUST).split(
        [own.stop - own.start for own in _HEADS], -1
    )
