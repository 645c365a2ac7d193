"""Train the network that weighs `Filter`'s estimates: python -m training.weighting --help"""

import argparse
import time
from pathlib import Path
from statistics import NormalDist

import numpy as np
import torch

from streamfilter.filters.default.network.estimates import KERNEL
from streamfilter.filters.default.network.parameters import UNITS, WEIGHTS_FILE
from streamfilter.filters.default.network.weighting import WEIGHT_CUT
from training.batches import ROWS, Batches
from training.examples import deviance_factor
from training.network import Memory, Network

STEPS = 60_000
LEARNING_RATE, WEIGHT_DECAY, WARM_UP_STEPS = 3e-3, 0.05, 200
SAVE_EVERY = 1000
# The shares of the loss that go to quiet stretches, to the interval and to the slope.
QUIET_SHARE, INTERVAL_SHARE, SLOPE_SHARE = 0.15, 0.6, 0.08
# A chunk counts as one of this many that make up its stream.
CHUNKS = 6
# For the first part of the training, the weights are also drawn to the best single estimate.
GUIDED_SHARE, GUIDANCE, GUIDE_SHARPNESS = 0.2, 0.15, 4.0
LEVEL = 0.9
LOG_Z = float(np.log(NormalDist().inv_cdf(0.5 + LEVEL / 2)))


def losses(batch: dict, offset, log_std, slope) -> tuple[torch.Tensor, torch.Tensor]:
    """Return the loss to minimise, and each row's mean deviance."""
    error = offset + batch["kernel_error"]
    factor = deviance_factor(error * batch["per_truth"], batch["power"], torch.log1p, torch.where)
    deviance = (batch["weight"] * factor * error**2).mean(1)
    # Near its own level this has the gradient of the log of the whole stream's deviance, so every
    # stream counts alike. A log of the chunk's alone would not care about rare, large errors.
    level = batch["level"] + batch["floor"]
    accuracy = (
        CHUNKS * (deviance + (CHUNKS - 1) * level).log()
        + QUIET_SHARE * (deviance + batch["floor"]).log()
    )
    # The quantile loss, on the log scale.
    excess = (error.detach().abs() + 1e-4).log() - (log_std + LOG_Z)
    interval = torch.maximum(LEVEL * excess, (LEVEL - 1) * excess).mean(1)
    slope_error = (((slope - batch["slope"]) ** 2).mean(1) + 1e-5).log()
    total = accuracy + INTERVAL_SHARE * interval + SLOPE_SHARE * slope_error
    return total.mean(), deviance.detach()


def guidance_loss(batch: dict, logits: torch.Tensor) -> torch.Tensor:
    """Return a cross-entropy. Without it, an estimate that is seldom the best is never tried."""
    errors = batch["offsets"][..., KERNEL:] + batch["kernel_error"][..., None]
    own_losses = (batch["weight"][:, None] @ errors**2)[:, 0] / errors.shape[1]
    target = (-GUIDE_SHARPNESS * (own_losses + batch["floor"][:, None]).log()).softmax(-1)
    return -(target * logits[:, ::4, KERNEL:].log_softmax(-1).mean(1)).sum(-1).mean()


def optimisers_for(network: torch.nn.Module) -> list[torch.optim.Optimizer]:
    """Return Muon for the matrices, and Adam for the rest."""
    matrices = [tensor for tensor in network.parameters() if tensor.ndim == 2]
    others = [tensor for tensor in network.parameters() if tensor.ndim != 2]
    return [
        torch.optim.Muon(matrices, weight_decay=WEIGHT_DECAY, adjust_lr_fn="match_rms_adamw"),
        torch.optim.Adam(others),
    ]


def train(steps: int, seed: int, kernels: bool, output: Path, checkpoint: Path | None) -> None:
    """Train on one core. The weights are written every so often, and at the end."""
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    torch.manual_seed(seed)
    network, first = Network(kernels), 0
    if checkpoint and checkpoint.exists():
        saved = torch.load(checkpoint)
        network.load_state_dict(saved["network"])
        first = saved["step"]
    # Where the processor has bfloat16, it more than doubles the speed.
    fast_type = torch.bfloat16 if torch.cpu._is_avx512_bf16_supported() else torch.float32
    optimisers, batches = optimisers_for(network), Batches(seed + first, fast_type)
    memory = Memory(torch.zeros(1, ROWS, UNITS), torch.zeros(1, ROWS, UNITS), torch.zeros(ROWS))
    began, scores = time.monotonic(), []
    for step in range(first + 1, steps + 1):
        progress, batch = step / steps, batches.take()
        # A weight that is cut gets no gradient, so the cut waits until the network is formed.
        *results, logits, memory = network(
            batch, memory, WEIGHT_CUT * np.clip(5 * progress - 2, 0, 1)
        )
        loss, deviance = losses(batch, *results)
        if progress < GUIDED_SHARE:
            loss = loss + GUIDANCE * (1 - progress / GUIDED_SHARE) * guidance_loss(batch, logits)
        network.zero_grad()
        loss.backward()
        if torch.nn.utils.clip_grad_norm_(network.parameters(), 1.0).isfinite():
            for optimiser in optimisers:
                rate = LEARNING_RATE * min((step - first) / WARM_UP_STEPS, 1.005 - progress)
                optimiser.param_groups[0]["lr"] = rate
                optimiser.step()
        ended = torch.from_numpy(batches.finish(deviance.numpy()))
        memory.hidden[:, ended] = memory.cells[:, ended] = memory.offset[ended] = 0.0
        scores.append((deviance + 0.3).log().mean().item())
        if step % SAVE_EVERY == 0 or step == steps:
            np.savez(output, **network.arrays())
            if checkpoint:
                torch.save({"network": network.state_dict(), "step": step}, checkpoint)
            minutes = (time.monotonic() - began) / 60
            print(f"step {step}, {minutes:.1f} min, loss {np.mean(scores):.4f}", flush=True)
            scores.clear()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--steps", type=int, default=STEPS)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--output", type=Path, default=WEIGHTS_FILE)
    parser.add_argument("--checkpoint", type=Path, help="save here, and go on from here")
    parser.add_argument(
        "--no-kernels", action="store_true", help="give no weight to the kernel estimates"
    )
    given = parser.parse_args()
    train(given.steps, given.seed, not given.no_kernels, given.output, given.checkpoint)


if __name__ == "__main__":
    main()
