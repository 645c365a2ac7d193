"""The smoother's network, solve and matching, written plainly and with none of its code."""

import numpy as np
from scipy.linalg import lstsq
from scipy.special import softmax


def affine(matrix, inputs):
    fractions, exponents = np.frexp(matrix[:-1])  # The weights are used to 8 binary digits.
    rounded = np.sign(fractions) * np.floor(256 * np.abs(fractions) + 0.5) / 256
    return inputs @ np.ldexp(rounded, exponents) + matrix[-1]


def relu(x):
    return np.maximum(x, 0)


def with_neighbours(matrix, state):
    rows = np.pad(relu(state), ((1, 1), (0, 0)))
    return state + affine(matrix, np.hstack([rows[:-2], rows[1:-1], rows[2:]]))


def u_net(weights, state, levels, which):
    skipped = []
    for level in levels:
        skipped.append(with_neighbours(weights["before"][level], state))
        state = affine(weights["down"][level], relu(skipped[-1]).reshape(-1, 128))
    if which == 0:
        mirrored = np.pad(relu(state), ((8, 8), (0, 0)), "symmetric")
        means = np.array([mirrored[k : k + 17].mean(0) for k in range(len(state))])
        state = state + affine(weights["pooled"][0], means)
    state = with_neighbours(weights["coarsest"][which], state)
    for level in reversed(levels):
        state = skipped.pop() + affine(weights["up"][level], relu(state)).reshape(-1, 32)
        state = with_neighbours(weights["after"][level], state)
    return state


def network(weights, fast, slow, review):
    """Return the outputs of each round."""
    length = len(fast)
    fast, review = (np.pad(own, ((0, -length % 64), (0, 0))) for own in (fast, review))
    context = affine(weights["context"][0], relu(affine(weights["summary"][0], slow)))
    state = affine(weights["entry"][0], fast) + np.repeat(context, 64, axis=0)
    first = u_net(weights, state, [0, 1, 2], 0)
    second = u_net(weights, first + affine(weights["review"][0], review), [3, 4], 1)
    return [affine(weights["output"][k], relu(s))[:length] for k, s in enumerate([first, second])]


def differences(spacing):
    """Return the matrices that give a curve's slopes and its bends."""
    slopes = np.diff(np.eye(len(spacing)), axis=0) / spacing[1:, None]
    return slopes, np.diff(slopes, axis=0)


def whittaker(weight, tension, stiffness, target, slope, bend, spacing):
    rows = np.vstack([np.eye(len(weight)), *differences(spacing)])
    roots = np.sqrt(np.r_[weight, tension[1:], stiffness[1:-1]])
    return lstsq(roots[:, None] * rows, roots * np.r_[target, slope[1:], bend[1:-1]])[0]


def curve(outputs, candidates, last, spacing):
    """Return the curve that a round's outputs ask for. All is in the readings' own units."""

    def mixed(logits, values):
        shares = relu(softmax(logits, axis=1) - 0.002)
        return (shares * values).sum(1) / shares.sum(1)

    guides = np.column_stack([0 * last, last, candidates[:, 14:]])
    slopes, bends = (matrix @ guides for matrix in differences(spacing))
    weight, tension, stiffness = np.exp(np.clip(outputs[:, 24:27], [-9, -30, -30], [6, 15, 19])).T
    return whittaker(
        weight,
        tension * spacing,
        stiffness / np.r_[(spacing[:-1] + spacing[1:]) / 2, 1],
        mixed(outputs[:, :16], candidates),
        np.r_[0, mixed(outputs[1:, 16:20], slopes)],
        np.r_[0, mixed(outputs[1:-1, 20:24], bends), 0],
        spacing,
    )


def non_local_means(pattern, std, values, patch, hop, bandwidth, reach):
    length, half = len(pattern), patch // 2
    pattern, values = np.pad(pattern, half, "symmetric"), np.pad(values, half, "symmetric")
    precision, taper = np.pad(std**-2.0, half), np.hanning(patch + 2)[1:-1]
    total, shares = np.zeros(length), np.zeros(length)
    for centre in sorted({*range(0, length, hop), length - 1}):
        others = np.array([k for k in range(length) if hop < abs(k - centre) <= reach])
        squares = np.array([(pattern[k:][:patch] - pattern[centre:][:patch]) ** 2 for k in others])
        distances = squares @ (precision[centre:][:patch] * taper) / taper.sum()
        weights = softmax(-distances / (0.4 * distances.min() + bandwidth))
        for index in range(max(centre - hop + 1, 0), min(centre + hop, length)):
            share = 1 - abs(index - centre) / hop
            total[index] += share * weights @ values[others + half + index - centre]
            shares[index] += share
    return total / shares
