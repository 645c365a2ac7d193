"""Denoise the topics of an MQTT broker, and publish the estimates. It needs the `mqtt` extra."""

from streamfilter._inputs.extras import require

require("paho.mqtt.client", "mqtt")

from streamfilter.mqtt.bridge import Bridge  # noqa: E402
from streamfilter.mqtt.broker import Broker  # noqa: E402
from streamfilter.mqtt.home_assistant.settings import HomeAssistant  # noqa: E402
from streamfilter.mqtt.route import Route  # noqa: E402
from streamfilter.mqtt.state import Ledger  # noqa: E402

__all__ = ["Bridge", "Broker", "HomeAssistant", "Ledger", "Route"]
