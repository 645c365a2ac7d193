"""The smoother's two rounds in PyTorch. The package runs the same arithmetic in compiled code."""

from collections.abc import Mapping

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from streamfilter.filters.default.model.mixing import SHARE_CUT
from streamfilter.filters.smoother import rounds, whittaker
from streamfilter.filters.smoother.features import CELL, Evidence, review
from streamfilter.filters.smoother.network import (
    FIRST_DEPTH,
    GROUP,
    POOLED_CELLS,
    SECOND_DEPTH,
    SHAPES,
    TAPS,
    UNITS,
    Outputs,
)
from streamfilter.filters.smoother.whittaker import Terms, bends_of, slopes_of
from streamfilter.filters.smoother.windows import moving_mean

# Outputs are multiplied by these, so that values of a useful size are soon reached.
_GAINS = torch.full((len(Outputs.names),), 2.0)
_GAINS[Outputs.place("log_strengths")] = torch.tensor([2.0, 4.0, 6.0])
_STDS = [Outputs.place(name).start for name in ("log_std", "log_rate_std")]
_LEAST, _GREATEST = (
    torch.tensor(bounds)[:, None, None]
    for bounds in (rounds.LEAST_LOG_STRENGTHS, rounds.GREATEST_LOG_STRENGTHS)
)


class Network(nn.Module):
    def __init__(self, matrices: Mapping[str, np.ndarray]) -> None:
        super().__init__()
        self.number_type, self.layers = torch.float32, nn.ModuleDict()
        for name, (count, *sizes) in SHAPES.items():
            self.layers[name] = nn.ModuleList(nn.Linear(*sizes) for _ in range(count))
            for index, layer in enumerate(self.layers[name]):
                matrix = torch.tensor(matrices[f"{name}.{index}"]) / (
                    _GAINS if name == "output" else 1
                )
                layer.load_state_dict({"weight": matrix[:-1].T, "bias": matrix[-1]})

    def forward(self, evidence: Evidence) -> tuple[Tensor, ...]:
        """Return each round's curve, from the pilot, and the two log deviations, in scales."""
        offsets = torch.from_numpy(evidence.offsets).permute(2, 0, 1).contiguous().float()
        length = offsets.shape[-1]
        slow = torch.from_numpy(evidence.slow).to(self.number_type)
        context = self._layer("context", self._layer("summary", slow).relu())
        state = self._layer("entry", self._padded(evidence.fast)).unflatten(1, (-1, CELL))
        state = self._u_net((state + context[:, :, None]).flatten(1, 2), range(FIRST_DEPTH), 0)
        outputs = self._outputs(state[:, :length], 0)
        terms = _terms(outputs, evidence, offsets, np.zeros_like(evidence.pilot))
        first = Solve.apply(evidence.spacing, *terms)
        curve, target, weight = (
            own.detach().numpy() for own in (first, terms.target, terms.weight)
        )
        state = state + self._layer("review", self._padded(review(evidence, curve, target, weight)))
        state = self._u_net(state, range(FIRST_DEPTH, FIRST_DEPTH + SECOND_DEPTH), 1)
        outputs = self._outputs(state[:, :length], 1)
        second = Solve.apply(evidence.spacing, *_terms(outputs, evidence, offsets, curve))
        return first, second, *outputs[_STDS]

    def matrices(self) -> dict[str, np.ndarray]:
        """Return the weights as the package holds them."""
        return {
            f"{name}.{index}": torch.vstack([own.weight.T, own.bias])
            .mul(_GAINS if name == "output" else 1)
            .detach()
            .numpy()
            for name, stack in self.layers.items()
            for index, own in enumerate(stack)
        }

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


def _terms(outputs: Tensor, evidence: Evidence, offsets: Tensor, last: np.ndarray) -> Terms:
    places = [Outputs.place(name) for name in Outputs.__annotations__]
    shares, slope_shares, bend_shares, logs, *_ = outputs.split(
        [own.stop - own.start for own in places]
    )
    logs = torch.cat([logs[:1] - torch.from_numpy(evidence.log_variance), logs[1:]])
    weight, tension, stiffness = logs.clamp(_LEAST, _GREATEST).exp().double()
    slope_span, bend_span = map(torch.from_numpy, rounds.spans_of(evidence.spacing))
    slopes, bends = (torch.from_numpy(own).float() for own in rounds.guides_of(evidence, last))
    return Terms(
        weight,
        tension * slope_span,
        stiffness / bend_span,
        _mixed(shares, offsets) * torch.from_numpy(evidence.scale),
        _mixed(slope_shares, slopes).double(),
        _mixed(bend_shares, bends).double(),
    )


def _mixed(logits: Tensor, values: Tensor) -> Tensor:
    shares = (logits.softmax(0) - float(SHARE_CUT)).relu()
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
