"""Train the network that weighs `Filter`'s estimates: python -m training.weighting --help"""

import argparse

import torch

from streamfilter.filters.default.model.candidates import KERNEL
from streamfilter.filters.default.model.parameters import UNITS, WEIGHTS_FILE
from streamfilter.filters.default.model.weighting import WEIGHT_CUT
from training.batches import ROWS, Batches
from training.examples import deviance_factor
from training.fitting import FAST_TYPE, Fit, argument_parser, cut_share, interval_loss
from training.network import Memory, Network

STEPS = 60_000
WARM_UP_STEPS = 200
SAVE_EVERY = 1000
# The shares of the loss that go to quiet stretches, to the interval and to the slope.
QUIET_SHARE, INTERVAL_SHARE, SLOPE_SHARE = 0.15, 0.6, 0.08
# A chunk counts as one of this many that make up its stream.
CHUNKS = 6
# For the first part of the training, the weights are also drawn to the best single estimate.
GUIDED_SHARE, GUIDANCE, GUIDE_SHARPNESS = 0.2, 0.15, 4.0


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
    interval = interval_loss((error.detach().abs() + 1e-4).log(), log_std)
    slope_error = (((slope - batch["slope"]) ** 2).mean(1) + 1e-5).log()
    total = accuracy + INTERVAL_SHARE * interval + SLOPE_SHARE * slope_error
    return total.mean(), deviance.detach()


def guidance_loss(batch: dict, logits: torch.Tensor) -> torch.Tensor:
    """Return a cross-entropy. Without it, an estimate that is seldom the best is never tried."""
    errors = batch["offsets"][..., KERNEL:] + batch["kernel_error"][..., None]
    own_losses = (batch["weight"][:, None] @ errors**2)[:, 0] / errors.shape[1]
    target = (-GUIDE_SHARPNESS * (own_losses + batch["floor"][:, None]).log()).softmax(-1)
    return -(target * logits[:, ::4, KERNEL:].log_softmax(-1).mean(1)).sum(-1).mean()


def train(given: argparse.Namespace) -> None:
    fit = Fit(lambda: Network(not given.no_kernels), given, WARM_UP_STEPS, SAVE_EVERY)
    batches = Batches(fit.data_seed, FAST_TYPE)
    memory = Memory(torch.zeros(1, ROWS, UNITS), torch.zeros(1, ROWS, UNITS), torch.zeros(ROWS))
    for step in fit.steps:
        progress, batch = step / given.steps, batches.take()
        *results, logits, memory = fit.network(batch, memory, WEIGHT_CUT * cut_share(progress))
        loss, deviance = losses(batch, *results)
        if progress < GUIDED_SHARE:
            loss = loss + GUIDANCE * (1 - progress / GUIDED_SHARE) * guidance_loss(batch, logits)
        fit.descend(step, loss)
        ended = torch.from_numpy(batches.finish(deviance.numpy()))
        memory.hidden[:, ended] = memory.cells[:, ended] = memory.offset[ended] = 0.0
        fit.scores.append((deviance + 0.3).log().mean().item())
        fit.save_if_due(step)


if __name__ == "__main__":
    parser = argument_parser(__doc__, STEPS, WEIGHTS_FILE)
    parser.add_argument(
        "--no-kernels", action="store_true", help="give no weight to the kernel estimates"
    )
    train(parser.parse_args())
