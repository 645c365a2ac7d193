import pytest

torch = pytest.importorskip("torch")

from training.muon import Muon  # noqa: E402


@pytest.mark.parametrize("shape", [(24, 40), (40, 24)])
def test_steps_match_those_of_torchs_own(shape):
    torch.manual_seed(0)
    start = torch.randn(shape)
    ours, theirs = (torch.nn.Parameter(start.clone()) for _ in range(2))
    optimisers = [
        Muon([ours], weight_decay=0.03),
        torch.optim.Muon([theirs], weight_decay=0.03, adjust_lr_fn="match_rms_adamw"),
    ]
    for _ in range(5):
        gradient = torch.randn(shape)
        ours.grad, theirs.grad = gradient.clone(), gradient.clone()
        for optimiser in optimisers:
            optimiser.param_groups[0]["lr"] = 0.01
            optimiser.step()
    # torch's rounds to bfloat16 at every round.
    assert (ours - theirs).norm() < 0.03 * (theirs - start).norm()
