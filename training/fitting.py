"""What the two trainings share: the optimiser, its schedule, checkpoints and the command line."""

import argparse
import time
from collections.abc import Callable
from pathlib import Path
from statistics import NormalDist

import numpy as np
import torch

LEARNING_RATE, WEIGHT_DECAY = 3e-3, 0.05
LEVEL = 0.9
LOG_Z = float(np.log(NormalDist().inv_cdf(0.5 + LEVEL / 2)))
#: Where the processor has bfloat16, it more than doubles the speed.
FAST_TYPE = torch.bfloat16 if torch.cpu._is_avx512_bf16_supported() else torch.float32


class Fit:
    """One network's training, on one core. It goes on from its checkpoint, if there is one."""

    def __init__(
        self,
        make_network: Callable[[], torch.nn.Module],
        given: argparse.Namespace,
        warm_up_steps: int,
        save_every: int,
    ) -> None:
        torch.set_num_threads(1)
        torch.set_flush_denormal(True)
        torch.manual_seed(given.seed)
        self.network, self._given, self._first = make_network(), given, 0
        if given.checkpoint and given.checkpoint.exists():
            saved = torch.load(given.checkpoint)
            self.network.load_state_dict(saved["network"])
            self._first = saved["step"]
        self.steps = range(self._first + 1, given.steps + 1)
        #: A resumed training draws other streams.
        self.data_seed = given.seed + self._first
        #: The caller's figures of merit, since the last report.
        self.scores: list[float] = []
        self._warm_up_steps, self._save_every = warm_up_steps, save_every
        self._optimisers = _optimisers_for(self.network)

    def descend(self, step: int, loss: torch.Tensor) -> bool:
        """Move the weights, unless the gradient is not finite. Tell whether they moved."""
        self.network.zero_grad()
        loss.backward()
        if not torch.nn.utils.clip_grad_norm_(self.network.parameters(), 1.0).isfinite():
            return False
        share = min((step - self._first) / self._warm_up_steps, 1.005 - step / self._given.steps)
        for optimiser in self._optimisers:
            optimiser.param_groups[0]["lr"] = LEARNING_RATE * share
            optimiser.step()
        return True

    def save_if_due(self, step: int) -> None:
        """Write the weights and report, every so often and at the end."""
        if step % self._save_every and step != self._given.steps:
            return
        np.savez(self._given.output, **self.network.arrays())
        if self._given.checkpoint:
            torch.save({"network": self.network.state_dict(), "step": step}, self._given.checkpoint)
        minutes = time.process_time() / 60
        print(f"step {step}, {minutes:.1f} min, loss {np.mean(self.scores):.4f}", flush=True)
        self.scores.clear()


def cut_share(progress: float) -> float:
    """A weight that is cut gets no gradient, so the cut waits until the network is formed."""
    return np.clip(5 * progress - 2, 0, 1)


def interval_loss(log_errors: torch.Tensor, log_std: torch.Tensor) -> torch.Tensor:
    """Return each row's quantile loss, on the log scale."""
    excess = log_errors - (log_std + LOG_Z)
    return torch.maximum(LEVEL * excess, (LEVEL - 1) * excess).mean(1)


def argument_parser(description: str, steps: int, output: Path) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--steps", type=int, default=steps)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--output", type=Path, default=output)
    parser.add_argument("--checkpoint", type=Path, help="save here, and go on from here")
    return parser


def _optimisers_for(network: torch.nn.Module) -> list[torch.optim.Optimizer]:
    """Return Muon for the matrices, and Adam for the rest."""
    matrices = [tensor for tensor in network.parameters() if tensor.ndim == 2]
    others = [tensor for tensor in network.parameters() if tensor.ndim != 2]
    return [
        torch.optim.Muon(matrices, weight_decay=WEIGHT_DECAY, adjust_lr_fn="match_rms_adamw"),
        torch.optim.Adam(others),
    ]
