"""Set the error of `Filter()` beside its peers', at their defaults and tuned against the truth.

Run `python -m benchmarks.accuracy`.
"""

import numpy as np
from scipy.stats import gmean

import streamfilter as sf
from benchmarks.peers import PEERS
from benchmarks.signals import cases

WARM_UP = 1500


def error(case, estimates):
    """Return the mean squared error after the warm-up, as a share of the readings' own."""
    errors = np.array([estimates, case.readings]) - case.truth
    ours, raw = np.mean(errors[:, WARM_UP:] ** 2, axis=1)
    return ours / raw


def peer_error(peer, case, settings=()):
    step = peer.make(case, *settings)
    return error(case, [step(reading) for reading in case.readings.tolist()])


def row(case):
    trace = sf.Filter().trace(case.readings)
    ours = error(case, trace.value)
    defaults = [peer_error(peer, case) for peer in PEERS.values()]
    tuned = [
        min(default, *(peer_error(peer, case, settings) for settings in peer.grid(case)))
        for peer, default in zip(PEERS.values(), defaults, strict=True)
    ]
    covered = (trace.lower <= case.truth) & (case.truth <= trace.upper)
    given = error(case, sf.Filter(case.noise).run(case.readings))
    return [ours, given, *np.ravel([defaults, tuned], "F"), ours / min(tuned)], covered[WARM_UP:]


def print_row(*cells):
    print(f"| {' | '.join(cells)} |", flush=True)


def show(name, figures, remark=""):
    ours, given, *peers, ratio = figures
    pairs = [f"{a:.2f} / {b:.3f}" for a, b in zip(peers[::2], peers[1::2], strict=True)]
    verdict = f"{ratio:.2f}" + (" (lost)" if round(ratio, 2) > 1 else "")
    print_row(name, f"{ours:.3f}", f"{given:.3f}", *pairs, verdict, remark)


def main():
    print("Squared error as a share of the readings'. Peers: at their defaults / tuned.\n")
    header = ["Signal", "Filter()", "noise given", *PEERS, "Filter() ÷ best tuned", "90% covers"]
    print_row(*header)
    print_row(*["---"] * len(header))
    rows = []
    for name, case in cases().items():
        figures, covered = row(case)
        rows.append(figures)
        show(name, figures, "" if name.startswith("photons") else f"{covered.mean():.0%}")
    show("geometric mean", gmean(rows))


if __name__ == "__main__":
    main()
