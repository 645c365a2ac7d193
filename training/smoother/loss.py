"""What the smoother's network is trained to make small, one batch after another."""

from collections.abc import Iterator

import torch

from training import scoring
from training.fitting import FAST_TYPE, interval_loss
from training.smoother.batches import Batch, batches
from training.smoother.examples import Example
from training.smoother.network import Network

# The shares of the loss that go to the first round, to quiet stretches and to the two intervals.
FIRST_SHARE, QUIET_SHARE, INTERVAL_SHARE, RATE_INTERVAL_SHARE = 0.25, 0.1, 0.4, 0.1
# A piece counts as one of so many that make up its stream.
PIECES = 2
LEVEL_GAIN = 0.4
# Smaller errors than this, in scales, count as none.
LEAST_ERROR = 1e-4


def losses(network: Network, examples: Iterator[Example]) -> Iterator[tuple[torch.Tensor, float]]:
    """Yield each batch's loss, and the mean log of the share of the noise that it left."""
    network.number_type = FAST_TYPE
    for batch in batches(examples):
        loss, deviance, score = _loss(batch, *network(batch.evidence))
        for own, left in zip(batch.examples, deviance.nan_to_num(1.0).tolist(), strict=True):
            own.level.loss += LEVEL_GAIN * (left - own.level.loss)
        yield loss, score


def _loss(batch: Batch, first, second, log_std, log_rate_std) -> tuple:
    """Return the loss to minimise, each row's mean deviance, and the score."""
    of_streams = [(own.power, own.level.loss, *own.stakes[1:]) for own in batch.examples]
    power, level, floor, raw = torch.tensor(of_streams, dtype=torch.float32).T
    target, slope, weight, share, per_truth = map(torch.from_numpy, batch[1:-1])
    evidence, errors = batch.evidence, torch.stack([first, second]) - target
    factor = scoring.deviance_factor(
        (errors * per_truth).float(), power[:, None], torch.log1p, torch.where
    )
    squares = factor * (weight * errors**2).float()
    deviance = (share.float() * scoring.softened(squares, torch.log1p)).mean(-1)
    accuracy = scoring.stream_loss(deviance, level, floor, raw, PIECES)
    accuracy = accuracy + QUIET_SHARE * (deviance + floor).log()
    scale, spacing, pilot = map(
        torch.from_numpy, (evidence.scale, evidence.spacing, evidence.pilot)
    )
    curve = second.detach() + pilot
    rates = (curve[:, 2:] - curve[:, :-2]) / (spacing[:, 2:] + spacing[:, 1:-1])
    error, rate_error = errors[1] / scale, (rates - slope[:, 1:-1]) / scale[:, 1:-1]
    total = (
        FIRST_SHARE * accuracy[0]
        + accuracy[1]
        + INTERVAL_SHARE * interval_loss(error.clamp(-1e4, 1e4).float(), log_std, LEAST_ERROR)
        + RATE_INTERVAL_SHARE
        * interval_loss(rate_error.clamp(-1e4, 1e4).float(), log_rate_std[:, 1:-1], LEAST_ERROR)
    )
    return total.mean(), deviance[1].detach(), (deviance[1] + floor).log().mean().item()
