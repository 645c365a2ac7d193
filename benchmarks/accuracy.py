"""Set the error of `Filter()` beside its peers', at their defaults and tuned against the truth.

Run `python -m benchmarks.accuracy`.
"""

import numpy as np
from scipy.stats import gmean

import streamfilter as sf
from benchmarks.peers import PAPER, PEERS
from benchmarks.sensors import sensor_cases
from benchmarks.signals import cases

WARM_UP = 1500


def error(case, estimates):
    """Return the mean squared error after the warm-up, as a share of the readings' own."""
    errors = np.array([estimates, case.readings]) - case.truth
    ours, raw = np.mean(errors[:, WARM_UP:] ** 2, axis=1)
    return ours / raw


def peer_errors(peer, case):
    """Return a peer's error at its defaults, and at its best."""
    steps = (peer.make(case, *settings) for settings in [(), *peer.grid(case)])
    errors = [error(case, list(map(step, case.readings.tolist()))) for step in steps]
    return errors[0], min(errors)


def measure(case):
    """Return a case's figures by column, and the share of the signal that the interval covers."""
    trace = sf.Filter().trace(case.readings)
    ours = error(case, trace.value)
    figures = {"`Filter()`": [ours]}
    if case.noise is not None:
        figures["noise given"] = [error(case, sf.Filter(case.noise).run(case.readings))]
        figures["paper"] = peer_errors(PAPER, case)
    figures |= {name: peer_errors(peer, case) for name, peer in PEERS.items()}
    figures["ours ÷ best"] = [ours / min(figures[name][1] for name in PEERS)]
    return figures, np.mean(((trace.lower <= case.truth) & (case.truth <= trace.upper))[WARM_UP:])


def print_row(*cells):
    print(f"| {' | '.join(cells)} |", flush=True)


def spell(figures):
    return [" / ".join(f"{number:.3g}" for number in cell) for cell in figures]


def print_table(made):
    rows = []
    for name, case in made.items():
        figures, covered = measure(case)
        if not rows:
            print_row("Signal", *figures, "90% covers")
            print_row(*["---"] * (len(figures) + 2))
        rows.append(list(figures.values()))
        has_truth = not name.startswith("photons")
        print_row(name, *spell(rows[-1]), f"{covered:.0%}" if has_truth else "")
    print_row("geometric mean", *spell(map(gmean, zip(*rows, strict=True))), "")


def main():
    print("Squared error as a share of the readings'. Peers: at their defaults / tuned.")
    for made in (sensor_cases(), cases()):
        print()
        print_table(made)


if __name__ == "__main__":
    main()
