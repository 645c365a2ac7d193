"""Train a network: record examples, fit to them, validate the result, and promote it.

Only `promote` touches the shipped weights, and only if the new ones validate no worse.
"""

import argparse
import subprocess
from pathlib import Path

from streamfilter.filters.networks.weights import Weights
from training import shards
from training.artefacts import write_weights
from training.subjects import SUBJECTS, Subject


def record(subject: Subject, given: argparse.Namespace) -> None:
    example = subject.part("examples", "example")
    shards.record(example, given.examples, given.seed, given.shards or subject.shards)


def fit(subject: Subject, given: argparse.Namespace) -> None:
    from training.fitting import descend

    start, steps = subject.weights(given.start), given.steps or subject.steps
    commit = subprocess.run(
        ["git", "describe", "--always", "--dirty"], capture_output=True, text=True, check=False
    )

    def save(matrices: dict, step: int) -> None:
        run = {
            "commit": commit.stdout.strip(),
            "seed": given.seed,
            "steps": step,
            "rate": given.rate,
        }
        training = [*start.manifest.get("training", []), run]
        write_weights(
            given.weights,
            Weights(matrices, {"training": training, "names": start.manifest["names"]}),
        )

    network = subject.part("network", "Network")(start.matrices)
    losses = subject.part("loss", "losses")(network, shards.shuffled(given.examples, given.seed))
    descend(network, losses, steps, given.rate, save)


def validate(subject: Subject, given: argparse.Namespace) -> None:
    from training.validation import compare

    compare(subject, subject.weights(given.weights), given.streams)


def promote(subject: Subject, given: argparse.Namespace) -> None:
    from training.validation import compare

    new = subject.weights(given.weights)
    scores, worse = compare(subject, new, given.streams)
    if worse:
        raise SystemExit(
            f"not promoted, since it is worse than the shipped weights in: {', '.join(worse)}"
        )
    write_weights(
        subject.product.WEIGHTS_FILE, new._replace(manifest={**new.manifest, "validation": scores})
    )
    print("promoted")


STAGES = {stage.__name__: stage for stage in (record, fit, validate, promote)}


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python -m training", description=__doc__)
    parser.add_argument("network", choices=SUBJECTS)
    parser.add_argument("stages", choices=STAGES, nargs="+")
    parser.add_argument("--examples", type=Path, help="their folder (build/training/NETWORK)")
    parser.add_argument("--weights", type=Path, help="the new ones (build/training/NETWORK.npz)")
    parser.add_argument("--start", type=Path, help="go on from these weights, not the shipped ones")
    parser.add_argument("--shards", type=int, help="how many to record, of about 100 MB each")
    parser.add_argument("--steps", type=int, help="how many batches to fit")
    parser.add_argument("--rate", type=float, default=0.002, help="the greatest learning rate")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--streams", type=int, default=600, help="how many to validate on")
    given = parser.parse_args(arguments)
    given.examples = given.examples or Path("build/training", given.network)
    given.weights = given.weights or Path("build/training", f"{given.network}.npz")
    for stage in given.stages:
        STAGES[stage](SUBJECTS[given.network], given)


if __name__ == "__main__":
    main()
