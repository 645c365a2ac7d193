"""Train the smoother's network. It reads `Filter`'s estimates, so train that one first."""

import argparse
import time
from pathlib import Path

import numpy as np
import torch

from streamfilter.filters.smoother.network import WEIGHTS_FILE
from streamfilter.filters.smoother.rounds import SHARE_CUT
from training.examples import deviance_factor
from training.smoothing.examples import Batch, Batches, note_losses
from training.smoothing.network import Network
from training.weighting import LEVEL, LOG_Z, optimisers_for

STEPS = 16_000
LEARNING_RATE, WARM_UP_STEPS = 3e-3, 100
SAVE_EVERY = 500
# The shares of the loss that go to the first round, to quiet stretches and to the interval.
FIRST_SHARE, QUIET_SHARE, INTERVAL_SHARE = 0.25, 0.1, 0.4


def losses(batch: Batch, first, second, log_std) -> tuple[torch.Tensor, torch.Tensor]:
    """Return the loss to minimise, and each row's mean deviance."""
    facts = [(own.power, own.floor, own.level) for own in batch.examples]
    power, floor, level = torch.tensor(facts, dtype=torch.float32).T
    pilot, scale = batch.evidence.pilot, batch.evidence.scale
    errors = (torch.stack([first, second]) + torch.from_numpy(pilot - batch.truth)).float()
    per_truth = np.divide(1, batch.truth, np.zeros_like(pilot), where=power.numpy()[:, None] > 0)
    excess = errors * torch.from_numpy(per_truth).float()
    factor = deviance_factor(excess, power[:, None], torch.log1p, torch.where)
    deviance = (torch.from_numpy(batch.weight).float() * factor * errors**2).mean(-1)
    # As for the filter, this has about the gradient of the log of the whole stream's deviance.
    accuracy = 2 * (deviance + level + floor).log() + QUIET_SHARE * (deviance + floor).log()
    sizes = (errors[1].detach().abs() / torch.from_numpy(scale)).clamp(1e-4, 1e4).float()
    miss = sizes.log() - (log_std + LOG_Z)
    interval = torch.maximum(LEVEL * miss, (LEVEL - 1) * miss).mean(1)
    total = FIRST_SHARE * accuracy[0] + accuracy[1] + INTERVAL_SHARE * interval
    return total.mean(), deviance[1].detach()


def train(steps: int, seed: int, output: Path, checkpoint: Path | None) -> None:
    """Train on one core. The weights are written every so often, and at the end."""
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    torch.manual_seed(seed)
    fast_type = torch.bfloat16 if torch.cpu._is_avx512_bf16_supported() else torch.float32
    network, first = Network(fast_type), 0
    if checkpoint and checkpoint.exists():
        saved = torch.load(checkpoint)
        network.load_state_dict(saved["network"])
        first = saved["step"]
    optimisers, batches, scores = optimisers_for(network), Batches(seed + first), []
    for step in range(first + 1, steps + 1):
        progress, batch = step / steps, batches.take()
        # A share that is cut gets no gradient, so the cut comes in only once the network is formed.
        results = network(batch.evidence, SHARE_CUT * np.clip(5 * progress - 2, 0, 1))
        loss, deviance = losses(batch, *results)
        network.zero_grad()
        loss.backward()
        if torch.nn.utils.clip_grad_norm_(network.parameters(), 1.0).isfinite():
            rate = LEARNING_RATE * min((step - first) / WARM_UP_STEPS, 1.005 - progress)
            for optimiser in optimisers:
                optimiser.param_groups[0]["lr"] = rate
                optimiser.step()
            note_losses(batch, deviance.numpy())
            scores.append((deviance + 0.1).log().mean().item())
        if step % SAVE_EVERY == 0 or step == steps:
            np.savez(output, **network.arrays())
            if checkpoint:
                torch.save({"network": network.state_dict(), "step": step}, checkpoint)
            minutes = time.process_time() / 60
            print(f"step {step}, {minutes:.1f} min, loss {np.mean(scores):.4f}", flush=True)
            scores.clear()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--steps", type=int, default=STEPS)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--output", type=Path, default=WEIGHTS_FILE)
    parser.add_argument("--checkpoint", type=Path, help="save here, and go on from here")
    given = parser.parse_args()
    train(given.steps, given.seed, given.output, given.checkpoint)


if __name__ == "__main__":
    main()
