"""What is trained is what runs: each network in torch gives what the compiled one does."""

import numpy as np
import pytest

import streamfilter as sf
from streamfilter.filters.default.delay import network as delay_network
from streamfilter.filters.default.model import network as filter_network
from streamfilter.filters.default.model.weighting import SLOW_EVERY
from streamfilter.filters.smoother import network as smoother_network
from streamfilter.filters.smoother import rounds
from training.simulator import Stream
from training.subjects import SUBJECTS

torch = pytest.importorskip("torch")

from training.delay import examples as delay_examples  # noqa: E402
from training.filter import examples, recording  # noqa: E402
from training.filter.batches import batch_of  # noqa: E402
from training.filter.mixing import Mix  # noqa: E402
from training.filter.network import Memory  # noqa: E402
from training.smoother.examples import example_of  # noqa: E402
from training.smoother.network import Solve  # noqa: E402


@pytest.fixture(scope="module")
def stream():
    rng = np.random.default_rng(0)
    times, sigma = np.cumsum(rng.uniform(0.3, 1.7, 640)), rng.uniform(0.5, 2, 640)
    truth = 3 * np.sin(times / 19) + 40 * (times > 400)
    faulty = np.isin(np.arange(640), [120, 190, 300, 520])
    readings = truth + sigma * rng.normal(size=640) - 70 * faulty
    readings[[40, 41]] = np.nan
    return Stream(readings, truth, faulty=faulty, times=times, sigma=sigma)


def in_torch(name):
    """Return the shipped network, with its weights rounded as the package rounds them."""
    matrices = {
        layer: np.vstack([torch.tensor(matrix[:-1] * (1 + 2e-7)).bfloat16().float(), matrix[-1]])
        for layer, matrix in SUBJECTS[name].weights().matrices.items()
    }
    return SUBJECTS[name].part("network", "Network")(matrices)


@pytest.mark.parametrize("name", ["filter", "delay"])
def test_live_networks_agree(stream, name):
    if name == "filter":
        steps = recording.record(stream, filter_network.trained_parameters())
        example = examples.example_of(stream, steps)
    else:
        steps = delay_examples.record(stream, {}, 5, delay_network.trained_parameters())
        example = delay_examples.example_of(stream, steps)
    length = len(example) // SLOW_EVERY * SLOW_EVERY
    with torch.no_grad():
        results, _ = in_torch(name)(
            batch_of([example], [0], length, torch.float32), Memory.blank(1)
        )
    notes = steps.notes[:length]
    truth, scale = stream.truth[notes["index"]], notes["scale"]
    present = ~np.isnan(stream.readings[notes["index"]])
    assert length > 600
    # The examples are in half precision.
    np.testing.assert_allclose(results.error[0], (notes["value"] - truth) / scale, 0.01, 0.02)
    np.testing.assert_allclose(results.slope[0], notes["slope"] / scale, 0.02, 0.003)
    np.testing.assert_allclose(
        results.log_std[0][present], np.log(notes["std"] / scale)[present], 0, 0.02
    )


def test_smoothers_agree(stream):
    evidence = example_of(stream, sf.Filter().options).evidence
    evidence = evidence._replace(fast=np.float32(evidence.fast))
    value, std, rate_std = rounds.fit(smoother_network.trained_parameters(), evidence)
    with torch.no_grad():
        _, curve, *logs = in_torch("smoother")(type(evidence)(*(field[None] for field in evidence)))
    np.testing.assert_allclose(evidence.pilot + curve[0].numpy(), value, atol=0.002)
    np.testing.assert_allclose(
        evidence.scale * torch.cat(logs).exp().numpy(), [std, rate_std], 0.002
    )


def test_the_gradient_of_the_solve():
    rng = np.random.default_rng(0)
    spacing, *terms = rng.uniform(0.5, 2, (7, 2, 6))
    terms = [torch.tensor(own, requires_grad=True) for own in terms]
    assert torch.autograd.gradcheck(lambda *own: Solve.apply(spacing, *own), terms)


def test_the_gradient_of_the_mix_is_that_of_a_plain_loop():
    torch.manual_seed(0)
    facts = np.zeros((1, 6), examples.FACTS)
    facts["carry"], facts["retreat"], facts["span"] = 0.9, 0.3, 1.5
    facts["reach"], facts["lowest"] = np.inf, -np.inf
    shares, trend = (
        (0.1 + torch.rand(1, 6, 16)).requires_grad_(),
        torch.randn(1, 6, requires_grad=True),
    )
    errors, last, total = torch.randn(1, 6, 16), torch.tensor(0.5), 0.0
    mixed, _ = Mix.apply(shares, trend, errors.clone(), facts, last[None])
    for step in range(6):
        values = torch.cat([(0.9 * last + 0.3 + 1.5 * trend[0, step])[None], errors[0, step, 1:]])
        kept = shares[0, step] - 0.002
        last = kept @ values / kept.sum()
        total = total + last**2
    ours, plain = (torch.autograd.grad(loss, (shares, trend)) for loss in ((mixed**2).sum(), total))
    torch.testing.assert_close(ours, plain)
