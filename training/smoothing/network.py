"""The smoother's two rounds in PyTorch. The package runs the same arithmetic in compiled code."""

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from streamfilter.filters.smoother import rounds, whittaker
from streamfilter.filters.smoother.candidates import CANDIDATE_COUNT
from streamfilter.filters.smoother.features import CELL, Evidence, review
from streamfilter.filters.smoother.network import (
    FIRST_DEPTH,
    GROUP,
    OUTPUT_COUNT,
    POOLED_CELLS,
    SECOND_DEPTH,
    SHAPES,
    TAPS,
    UNITS,
)
from streamfilter.filters.smoother.rounds import GUIDE_COUNT, LOG_STD, LOG_STRENGTHS
from streamfilter.filters.smoother.whittaker import Terms, bends_of, slopes_of
from streamfilter.filters.smoother.windows import moving_mean

# Outputs are multiplied by these, so that values of a useful size are soon reached.
_GAINS = torch.full((OUTPUT_COUNT,), 2.0)
_GAINS[LOG_STRENGTHS : LOG_STD + 1] = torch.tensor([2.0, 4.0, 6.0, 1.0])
_LEAST, _GREATEST = (
    torch.tensor(bounds)[:, None, None]
    for bounds in (rounds.LEAST_LOG_STRENGTHS, rounds.GREATEST_LOG_STRENGTHS)
)


class Network(nn.Module):
    def __init__(self, number_type: torch.dtype = torch.float32) -> None:
        super().__init__()
        self.number_type, self.layers = number_type, nn.ModuleDict()
        for name, (count, *sizes) in SHAPES.items():
            self.layers[name] = nn.ModuleList(nn.Linear(*sizes) for _ in range(count))
        with torch.no_grad():
            for layer in self.layers["output"]:
                layer.weight *= 0.2
                layer.bias.zero_()
                layer.bias[[0, rounds.SLOPE_SHARES, rounds.BEND_SHARES]] = 1.5
                layer.bias[LOG_STD] = -1.5

    def forward(self, evidence: Evidence, cut: float) -> tuple[Tensor, Tensor, Tensor]:
        """Return each round's curve, from the pilot, and the log of the deviation in scales."""
        offsets = torch.from_numpy(evidence.offsets).permute(2, 0, 1).contiguous().float()
        length = offsets.shape[-1]
        slow = torch.from_numpy(evidence.slow).to(self.number_type)
        context = self._layer("context", self._layer("summary", slow).relu())
        state = self._layer("entry", self._padded(evidence.fast)).unflatten(1, (-1, CELL))
        state = self._u_net((state + context[:, :, None]).flatten(1, 2), range(FIRST_DEPTH), 0)
        outputs = self._outputs(state[:, :length], 0)
        terms = _terms(outputs, evidence, offsets, np.zeros_like(evidence.pilot), cut)
        first = Solve.apply(evidence.spacing, *terms)
        curve, target, weight = (
            own.detach().numpy() for own in (first, terms.target, terms.weight)
        )
        state = state + self._layer("review", self._padded(review(evidence, curve, target, weight)))
        state = self._u_net(state, range(FIRST_DEPTH, FIRST_DEPTH + SECOND_DEPTH), 1)
        outputs = self._outputs(state[:, :length], 1)
        second = Solve.apply(evidence.spacing, *_terms(outputs, evidence, offsets, curve, cut))
        return first, second, outputs[LOG_STD]

    def arrays(self) -> dict[str, np.ndarray]:
        """Return the weights as the package holds them, in half precision."""
        arrays = {}
        for name, stack in self.layers.items():
            matrices = torch.stack([torch.vstack([own.weight.T, own.bias]) for own in stack])
            matrices = matrices * _GAINS if name == "output" else matrices
            arrays[name] = matrices.detach().half().numpy()
        return arrays

    def _u_net(self, state: Tensor, levels: range, which: int) -> Tensor:
        if not levels:
            if which == 0:
                pooling = torch.from_numpy(moving_mean(np.eye(state.shape[1]), POOLED_CELLS).T)
                state = state + self._layer("pooled", pooling.to(state.dtype) @ state.relu())
            return self._convolved("coarsest", state, which)
        rows, level = len(state), levels[0]
        state = self._convolved("before", state, level)
        coarse = self._layer("down", state.relu().reshape(rows, -1, GROUP * UNITS), level)
        coarse = self._u_net(coarse, levels[1:], which)
        state = state + self._layer("up", coarse.relu(), level).reshape(rows, -1, UNITS)
        return self._convolved("after", state, level)

    def _weights(self, name: str, index: int) -> tuple[Tensor, Tensor]:
        layer = self.layers[name][index]
        return layer.weight.to(self.number_type), layer.bias.to(self.number_type)

    def _layer(self, name: str, inputs: Tensor, index: int = 0) -> Tensor:
        return functional.linear(inputs, *self._weights(name, index))

    def _convolved(self, name: str, state: Tensor, index: int) -> Tensor:
        # As a picture of one row, with its channels last, it takes the processor's fastest path.
        weight, bias = self._weights(name, index)
        kernel = weight.reshape(UNITS, 1, TAPS, UNITS).permute(0, 3, 1, 2)
        picture = state.relu()[:, None].permute(0, 3, 1, 2)
        change = functional.conv2d(picture, kernel, bias, padding=(0, TAPS // 2))
        return state + change.permute(0, 2, 3, 1).squeeze(1)

    def _padded(self, features: np.ndarray) -> Tensor:
        tensor = torch.from_numpy(features).to(self.number_type)
        lacking = -tensor.shape[1] % CELL
        return functional.pad(tensor, (0, 0, 0, lacking)) if lacking else tensor

    def _outputs(self, state: Tensor, which: int) -> Tensor:
        """Return the outputs with their own axis first, along which sums are fast."""
        layer = self.layers["output"][which]
        weights = (
            own.to(state.dtype) for own in (layer.weight * _GAINS[:, None], layer.bias * _GAINS)
        )
        outputs = _Transposed.apply(functional.linear(state.relu(), *weights).flatten(0, 1))
        return outputs.float().unflatten(1, state.shape[:2])


def _terms(outputs: Tensor, evidence: Evidence, offsets: Tensor, last: np.ndarray, cut: float):
    sizes = [CANDIDATE_COUNT, GUIDE_COUNT, GUIDE_COUNT, 3, OUTPUT_COUNT - LOG_STD]
    shares, slope_shares, bend_shares, logs, _ = outputs.split(sizes)
    weight, tension, stiffness = logs.clamp(_LEAST, _GREATEST).exp().double()
    slope_span, bend_span = map(torch.from_numpy, rounds.spans_of(evidence.spacing))
    slopes, bends = (torch.from_numpy(own).float() for own in rounds.guides_of(evidence, last))
    return Terms(
        weight,
        tension * slope_span,
        stiffness / bend_span,
        _mixed(shares, offsets, cut) * torch.from_numpy(evidence.scale),
        _mixed(slope_shares, slopes, cut).double(),
        _mixed(bend_shares, bends, cut).double(),
    )


def _mixed(logits: Tensor, values: Tensor, cut: float) -> Tensor:
    shares = (logits.softmax(0) - cut).relu()
    return (shares * values).sum(0) / shares.sum(0)


def _solved(terms: Terms, spacing: np.ndarray) -> np.ndarray:
    rows = zip(*terms, spacing, strict=True)
    return np.array([whittaker.solve(Terms(*row[:-1]), row[-1]) for row in rows])


class _Transposed(torch.autograd.Function):
    """A transposed copy. A mere view would leave the gradient in an order that is slow to use."""

    @staticmethod
    def forward(_context, matrix):
        return matrix.T.contiguous()

    @staticmethod
    def backward(_context, gradient):
        return gradient.T.contiguous()


class Solve(torch.autograd.Function):
    """The Whittaker smoother. Its matrix is symmetric, so one more solve gives the gradient."""

    @staticmethod
    def forward(context, spacing, *terms):
        context.terms, context.spacing = Terms(*(own.detach().numpy() for own in terms)), spacing
        context.curve = _solved(context.terms, spacing)
        return torch.from_numpy(context.curve.copy())

    @staticmethod
    def backward(context, gradient):
        terms, spacing = context.terms, context.spacing
        flat, target = np.zeros_like(spacing), gradient.numpy() / terms.weight
        adjoint = _solved(terms._replace(target=target, slope=flat, bend=flat), spacing)
        of_strengths, of_aims = [], []
        parts = _orders(adjoint, spacing), _orders(context.curve, spacing), terms[:3], terms[3:]
        for back, value, strength, aim in zip(*parts, strict=True):
            of_strengths.append(back * (aim - value))
            of_aims.append(back * strength)
        return None, *map(torch.from_numpy, of_strengths + of_aims)


def _orders(curve: np.ndarray, spacing: np.ndarray) -> tuple[np.ndarray, ...]:
    slopes = slopes_of(curve, spacing)
    return curve, slopes, bends_of(slopes)
