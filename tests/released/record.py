"""Pin a release's interface: run `python -m tests.released.record` with that release installed.

It writes `VERSION.json` beside this file. A file that is there already is never changed.
"""

import json
import tempfile
from pathlib import Path

import streamfilter as sf
from benchmarks.mosquitto import Mosquitto
from tests.released import interface, topics


def answers_to(case):
    with tempfile.TemporaryDirectory() as folder, Mosquitto(Path(folder)) as broker:
        return topics.describe_answers(broker, case)


def main():
    parts = {
        "names": {path: interface.describe_name(path) for path in interface.public_paths()},
        "commands": interface.describe_commands(),
        "topics": {case: answers_to(case) for case in topics.CASES},
    }
    sections = []
    for part, entries in parts.items():  # A line for each entry, so that the file can be read.
        lines = (f'  "{name}": {json.dumps(entry)}' for name, entry in entries.items())
        sections.append(f' "{part}": {{\n' + ",\n".join(lines) + "\n }")
    with Path(__file__).with_name(f"{sf.__version__}.json").open("x") as file:
        file.write("{\n" + ",\n".join(sections) + "\n}\n")


if __name__ == "__main__":
    main()
