"""Run `streamfilter mqtt` as a process, and talk to its broker as a sensor would."""

import os
import subprocess
import sys
from pathlib import Path

from benchmarks.mosquitto import wait_until
from streamfilter.mqtt.store import Store


class Clock:
    """The time of the bridges that are run with `program`. It stands still until it is set."""

    def __init__(self, path):
        self._path = path
        self.program = [Path(__file__).with_name("clocked.py"), path]
        self.set(0.0)

    def set(self, seconds):
        draft = self._path.with_suffix(".draft")
        draft.write_text(repr(float(seconds)))
        draft.replace(self._path)


class BridgeProcess:
    def __init__(self, log, arguments, variables):
        self._log = log
        with log.open("wb") as file:
            self.process = subprocess.Popen(
                [sys.executable, *arguments], stdout=file, stderr=file, env=os.environ | variables
            )

    @property
    def said(self):
        return self._log.read_text()

    def says(self, words):
        wait_until(lambda: words in self.said or self.process.poll() is not None, repr(words))
        assert self.process.poll() is None, self.said
        return self

    def ready(self):
        return self.says("Reading")

    def stop(self):
        self.process.terminate()
        assert self.process.wait(60) == 0, self.said
        return self

    def kill(self):
        self.process.kill()
        self.process.wait()


def journalled(state, key):
    """Return what a killed bridge has counted for a key since it started."""
    return [entry for entry in Store(state).recover().unsaved if entry.key == key]


def publish(sensor, payloads, **options):
    return [sensor.publish(topic, payload, qos=1, **options) for topic, payload in payloads]


def deliver(sensor, payloads, **options):
    for sent in publish(sensor, payloads, **options):
        sent.wait_for_publish(60)


def wait_for_distinct(answers, count):
    wait_until(lambda: len(answers) >= count and len(set(answers)) >= count, f"{count} estimates")


def wait_for_topic(answers, topic):
    wait_until(lambda: any(name == topic for name, _ in answers), f"an answer on {topic}")


def numbers_on(answers, topic):
    return [float(text) for name, text in answers if name == topic]
