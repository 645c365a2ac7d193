"""One river learner on raw, EWMean and denoised features, under progressive validation.

The target follows a hidden signal, which the learner sees only through a noisy sensor.
"""

import numpy as np
from river import evaluate, linear_model, metrics, preprocessing, stats

import streamfilter as sf

COUNT = 6000
FADING_FACTORS = (0.02, 0.05, 0.1, 0.2, 0.4, 0.6, 0.8)


def sensor_stream(signal, rng):
    readings = signal + rng.normal(0, 0.4, COUNT)
    targets = 3 * signal + rng.normal(0, 0.1, COUNT)
    return [({"sensor": x}, y) for x, y in zip(readings.tolist(), targets.tolist(), strict=True)]


def averaged(stream, fading_factor):
    """Smooth outside the pipeline, so that the average too has seen the newest reading."""
    average = stats.EWMean(fading_factor)
    for x, y in stream:
        average.update(x["sensor"])
        yield {"sensor": average.get()}, y


def learner():
    return preprocessing.StandardScaler() | linear_model.LinearRegression()


def error(stream, model):
    return evaluate.progressive_val_score(stream, model, metrics.MAE()).get()


def main():
    rng = np.random.default_rng(0)
    signals = {
        "drifting tank": np.cumsum(rng.normal(0, 0.03, COUNT)),
        "switching valve": np.repeat(rng.normal(0, 1.5, COUNT // 100), 100),
        "pump stroke": np.sin(2 * np.pi * np.arange(COUNT) / 17.3) ** 3,
    }
    print("Mean absolute error of a linear regression; lower is better.")
    print(f"EWMean has the best of {len(FADING_FACTORS)} fading factors, chosen in hindsight.\n")
    print(f"{'signal':<16}{'raw':>10}{'EWMean':>10}{'Denoiser':>10}   best")
    for name, signal in signals.items():
        stream = sensor_stream(signal, rng)
        errors = {
            "raw": error(stream, learner()),
            "EWMean": min(error(averaged(stream, factor), learner()) for factor in FADING_FACTORS),
            "Denoiser": error(stream, sf.river.Denoiser() | learner()),
        }
        figures = "".join(f"{figure:>10.3f}" for figure in errors.values())
        print(f"{name:<16}{figures}   {min(errors, key=errors.get)}")


if __name__ == "__main__":
    main()
