"""What the weighting network is trained to make small, one batch after another."""

from collections.abc import Iterator

import torch

from training import scoring
from training.filter.batches import ROWS, Batches
from training.filter.examples import Example
from training.filter.network import Memory, Network, Results
from training.fitting import FAST_TYPE, interval_loss

# The shares of the loss that go to quiet stretches, the interval, the rate and the rate's interval.
QUIET_SHARE, INTERVAL_SHARE, RATE_SHARE, RATE_INTERVAL_SHARE = 0.15, 0.8, 0.22, 0.2
# A chunk counts as one of this many that make up its stream.
CHUNKS = 7
# Smaller errors than this, in scales, count as none.
LEAST_ERROR, LEAST_RATE_ERROR = 1e-4, 3e-3


def losses(network: Network, examples: Iterator[Example]) -> Iterator[tuple[torch.Tensor, float]]:
    """Yield each batch's loss, and the mean log of the share of the noise that it left."""
    batches, memory = Batches(examples, FAST_TYPE), Memory.blank(ROWS)
    while True:
        batch = batches.take()
        results, memory = network(batch, memory)
        loss, deviance = _loss(batch, results, network.reading)
        ended = torch.from_numpy(batches.finish(deviance.numpy()))
        yield loss, (deviance + batch["floor"]).log().mean().item()
        memory.hidden[:, ended] = memory.cells[:, ended] = memory.error[ended] = 0.0


def _cost(batch: dict, error: torch.Tensor) -> torch.Tensor:
    excess, power = error * batch["per_truth"], batch["power"][:, None]
    factor = scoring.deviance_factor(excess, power, torch.log1p, torch.where)
    return scoring.softened(batch["weight"] * factor * error**2, torch.log1p)


def _loss(batch: dict, results: Results, reading: int) -> tuple[torch.Tensor, torch.Tensor]:
    """Return the loss to minimise, and each row's mean deviance."""
    error, floor = results.error, batch["floor"]
    cost, raw_cost = (_cost(batch, own) for own in (error, batch["errors"][..., reading]))
    erased = (cost - raw_cost - scoring.ERASING_MARGIN).relu()
    doubt = (-(results.sane_share + 1e-20).log() - scoring.SIDE_TOLERANCE).relu()
    doubt = doubt * (1 + scoring.ERASING_PRICE * (raw_cost < scoring.ERASING_MARGIN))
    costs = cost + scoring.ERASING_PRICE * erased + scoring.WRONG_SIDE_PRICE * doubt
    deviance = (batch["share"] * costs).mean(1)
    rate_error = results.slope - batch["slope"]
    total = (
        scoring.stream_loss(deviance, batch["level"], floor, batch["raw"], CHUNKS)
        + QUIET_SHARE * (deviance + floor).log()
        + INTERVAL_SHARE * interval_loss(error, results.log_std, LEAST_ERROR)
        + RATE_SHARE * ((rate_error**2).mean(1) + LEAST_RATE_ERROR**2).log()
        + RATE_INTERVAL_SHARE * interval_loss(rate_error, results.log_rate_std, LEAST_ERROR)
    )
    return total.mean(), deviance.detach()
