"""Muon (Jordan and others, 2024): momentum, with each matrix's step made nearly orthogonal.

torch has one, but it works in bfloat16. On a processor without that, it takes a third of the fit.
"""

import torch

MOMENTUM, ROUNDS = 0.95, 5
# The odd quintic that drives every singular value towards 1.
LINEAR, CUBIC, QUINTIC = 3.4445, -4.7750, 2.0315
# A step's root mean square is then about Adam's, so that the two share a learning rate.
STEP_SIZE = 0.2


class Muon(torch.optim.Optimizer):
    def __init__(self, matrices: list[torch.Tensor], weight_decay: float) -> None:
        super().__init__(matrices, {"lr": 0.0, "weight_decay": weight_decay})

    @torch.no_grad()
    def step(self) -> None:
        (group,) = self.param_groups
        for matrix in group["params"]:
            mean = self.state[matrix].setdefault("mean", torch.zeros_like(matrix))
            mean.lerp_(matrix.grad, 1 - MOMENTUM)
            direction = orthogonalised(matrix.grad.lerp(mean, MOMENTUM))
            matrix.mul_(1 - group["lr"] * group["weight_decay"])
            matrix.sub_(direction, alpha=group["lr"] * STEP_SIZE * max(matrix.shape) ** 0.5)


def orthogonalised(matrix: torch.Tensor) -> torch.Tensor:
    """Bring the singular values near to 1, by the iteration of Newton and Schulz."""
    if len(matrix) > len(matrix.T):
        return orthogonalised(matrix.T).T
    matrix = matrix / matrix.norm().clamp(min=1e-7)
    for _ in range(ROUNDS):
        gram = matrix @ matrix.T
        matrix = LINEAR * matrix + (CUBIC * gram + QUINTIC * gram @ gram) @ matrix
    return matrix
