"""Train the smoother's network. It reads `Filter`'s estimates, so train that one first."""

import argparse

import numpy as np
import torch

from streamfilter.filters.smoother.network import WEIGHTS_FILE
from streamfilter.filters.smoother.rounds import SHARE_CUT
from training.examples import deviance_factor
from training.fitting import FAST_TYPE, Fit, argument_parser, cut_share, interval_loss
from training.smoothing.examples import Batch, Batches, note_losses
from training.smoothing.network import Network

STEPS = 16_000
WARM_UP_STEPS = 100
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
    interval = interval_loss(sizes.log(), log_std)
    total = FIRST_SHARE * accuracy[0] + accuracy[1] + INTERVAL_SHARE * interval
    return total.mean(), deviance[1].detach()


def train(given: argparse.Namespace) -> None:
    fit = Fit(lambda: Network(FAST_TYPE), given, WARM_UP_STEPS, SAVE_EVERY)
    batches = Batches(fit.data_seed)
    for step in fit.steps:
        batch = batches.take()
        results = fit.network(batch.evidence, SHARE_CUT * cut_share(step / given.steps))
        loss, deviance = losses(batch, *results)
        if fit.descend(step, loss):
            note_losses(batch, deviance.numpy())
            fit.scores.append((deviance + 0.1).log().mean().item())
        fit.save_if_due(step)


if __name__ == "__main__":
    train(argument_parser(__doc__, STEPS, WEIGHTS_FILE).parse_args())
