"""What the trainings share: the optimiser, its schedule, and checkpoints."""

import time
from collections.abc import Callable, Iterator
from statistics import NormalDist

import numpy as np
import torch

from training.muon import Muon

WEIGHT_DECAY, WARM_UP_STEPS, SAVE_EVERY = 0.03, 100, 1000
LEVEL = 0.9
LOG_Z = float(np.log(NormalDist().inv_cdf(0.5 + LEVEL / 2)))
#: Where the processor has bfloat16, it more than doubles the speed.
FAST_TYPE = torch.bfloat16 if torch.cpu._is_avx512_bf16_supported() else torch.float32
# What is saved is the mean of the weights over about this share of the steps so far.
AVERAGED_SHARE = 0.03


def descend(
    network: torch.nn.Module, losses: Iterator, steps: int, rate: float, save: Callable
) -> None:
    """Train on one core. Every so often, call `save` with the mean matrices and the step."""
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    optimisers, mean, scores = _optimisers_for(network), network.matrices(), []
    for step, (loss, score) in zip(range(1, steps + 1), losses, strict=False):
        network.zero_grad()
        loss.backward()
        if torch.nn.utils.clip_grad_norm_(network.parameters(), 1.0).isfinite():
            for optimiser in optimisers:
                share = min(step / WARM_UP_STEPS, 1.02 - step / steps)
                optimiser.param_groups[0]["lr"] = rate * share
                optimiser.step()
            scores.append(score)
        gain = 1.0 / (1.0 + AVERAGED_SHARE * step)
        mean = {
            name: mean[name] + gain * (new - mean[name]) for name, new in network.matrices().items()
        }
        if step % SAVE_EVERY == 0 or step == steps:
            save(mean, step)
            minutes, score = time.process_time() / 60, np.mean(scores)
            print(f"step {step}, {minutes:.1f} min, {len(scores)} sound, {score:.4f}", flush=True)
            scores.clear()


def interval_loss(errors: torch.Tensor, log_std: torch.Tensor, least: float) -> torch.Tensor:
    """Return each row's quantile loss, on the log scale. It moves only the deviations."""
    excess = (errors.detach().abs() + least).log() - (log_std + LOG_Z)
    return torch.maximum(LEVEL * excess, (LEVEL - 1) * excess).mean(1)


def _optimisers_for(network: torch.nn.Module) -> list[torch.optim.Optimizer]:
    """Return Muon for the matrices, and Adam for the rest."""
    matrices = [tensor for tensor in network.parameters() if tensor.ndim == 2]
    others = [tensor for tensor in network.parameters() if tensor.ndim != 2]
    return [Muon(matrices, WEIGHT_DECAY), torch.optim.Adam(others)]
