"""Reproduce Table 1 and both figures of Markovich's paper (arXiv 1410.2507).

Samples from McKay's density are estimated with the paper's rule of thumb. Nothing is tuned.
"""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

from streamfilter.density import GammaKDE, McKay

TRUTH = McKay(alpha=3, beta=5, scale=3)
SAMPLES = 500
# The mean and the deviation of the integrated squared error, by n.
PAPERS = {
    100: (1.7925e-4, 8.1002e-5),
    500: (7.3154e-5, 3.8101e-5),
    1000: (6.3605e-5, 1.8349e-5),
    2000: (2.7118e-5, 1.2023e-5),
}


def print_table(rng):
    cells = np.mgrid[0.5:40, 0.5:70].reshape(2, -1).T  # the centres of squares of area 1
    density = TRUTH.pdf(cells)
    print(f"Integrated squared error on {TRUTH}: mean (deviation) of {SAMPLES} samples")
    print(f"{'n':>6}{'the paper':>22}{'streamfilter':>22}{'ratio':>8}")
    for n, (mean, deviation) in PAPERS.items():
        estimates = (GammaKDE(TRUTH.sample(n, rng), bandwidth="mckay") for _ in range(SAMPLES))
        errors = np.array([np.sum((kde.pdf(cells) - density) ** 2) for kde in estimates])
        print(
            f"{n:6}{mean:11.2e} ({deviation:.2e}){errors.mean():11.2e} ({errors.std():.2e})"
            f"{errors.mean() / mean:8.2f}"
        )


def draw_figures(rng):
    x, y = np.mgrid[0:30:61j, 0:55:61j]
    points = np.column_stack([x.ravel(), y.ravel()])
    densities = {
        "Figure 1: the estimate from 1,000 rows": GammaKDE(TRUTH.sample(1000, rng), "mckay"),
        "Figure 2: McKay's density": TRUTH,
    }
    top = 1.05 * TRUTH.pdf(points).max()
    figure, panels = plt.subplots(1, 2, figsize=(12, 5.5), subplot_kw={"projection": "3d"})
    for panel, (title, density) in zip(panels, densities.items(), strict=True):
        heights = density.pdf(points).reshape(x.shape)
        panel.plot_surface(x, y, heights, cmap="viridis", vmin=0, vmax=top, rstride=1, cstride=1)
        panel.set(title=title, xlabel="x", ylabel="y", zlim=(0, top))
        panel.set_zlabel("density", labelpad=12)
        panel.tick_params(axis="z", pad=6)
    figure.subplots_adjust(left=0.0, right=0.94, bottom=0.05, top=0.93, wspace=0.08)
    path = Path("paper_table.png").resolve()
    figure.savefig(path, dpi=110)
    print(f"\nThe figures are in {path}")


if __name__ == "__main__":
    generator = np.random.default_rng(0)
    print_table(generator)
    draw_figures(generator)
