"""What the Dockerfile and the add-on's configuration say."""

from pathlib import Path

import yaml

ROOT = Path(__file__).parents[3]
CONFIG = yaml.safe_load((ROOT / "addon" / "config.yaml").read_text())


def instructions(name):
    """Return the rest of each line of the Dockerfile that starts with this word."""
    lines = (line.partition(" ") for line in (ROOT / "Dockerfile").read_text().splitlines())
    return [rest for word, _, rest in lines if word == name]
