"""Run `streamfilter mqtt` as a process, and talk to its broker as a sensor would."""

import os
import subprocess
import sys

from benchmarks.mosquitto import wait_until


class BridgeProcess:
    def __init__(self, log, port, arguments, password):
        self._log = log
        command = [sys.executable, "-m", "streamfilter", "mqtt", "--port", str(port), *arguments]
        with log.open("wb") as file:
            environment = os.environ | {"STREAMFILTER_MQTT_PASSWORD": password}
            self.process = subprocess.Popen(command, stderr=file, env=environment)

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
