"""The delay's network in PyTorch. The package runs the same arithmetic in compiled code."""

from collections.abc import Mapping

import numpy as np
import torch
from torch import nn

from streamfilter.filters.default.delay.candidates import Candidates
from streamfilter.filters.default.delay.network import Outputs
from training.filter.mixing import Mix, mixed
from training.filter.network import Memory, Results

# Outputs are multiplied by this, so that logits of a useful size are soon reached.
OUTPUT_GAIN = 2.0
_HEADS = [Outputs.place(name) for name in ("weights", "rates", "log_std", "log_rate_std")]
_GAINS = {"first": 1.0, "second": 1.0, "output": OUTPUT_GAIN}


class Network(nn.ModuleDict):
    #: Which candidate is the reading itself.
    reading = Candidates.place("reading").start

    def __init__(self, matrices: Mapping[str, np.ndarray]) -> None:
        super().__init__()
        for name, gain in _GAINS.items():
            matrix = torch.tensor(matrices[name]) / gain
            self[name] = nn.Linear(len(matrix) - 1, matrix.shape[1])
            self[name].load_state_dict({"weight": matrix[:-1].T, "bias": matrix[-1]})

    def matrices(self) -> dict[str, np.ndarray]:
        """Return the weights as the package holds them."""
        return {
            name: _GAINS[name] * torch.vstack([own.weight.T, own.bias]).detach().numpy()
            for name, own in self.items()
        }

    def forward(self, batch: dict, memory: Memory) -> tuple[Results, Memory]:
        """It has no use for a memory, but takes one as the filter's network does."""
        with torch.autocast("cpu", torch.bfloat16, enabled=batch["fast"].dtype == torch.bfloat16):
            first = self["first"](batch["fast"]).relu()
            outputs = self["output"](torch.cat([first, self["second"](first).relu()], -1))
        heads = (OUTPUT_GAIN * outputs.float()).split([own.stop - own.start for own in _HEADS], -1)
        shares, log_std = heads[0].softmax(-1), heads[2][..., 0]
        no_trend = torch.zeros_like(log_std)
        error, sane = Mix.apply(shares, no_trend, batch["errors"], batch["facts"], memory.error)
        slope = mixed(heads[1], batch["slopes"])
        return Results(error, (shares * sane).sum(-1), log_std, slope, heads[3][..., 0]), memory
