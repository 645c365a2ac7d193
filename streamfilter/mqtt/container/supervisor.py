"""Ask Home Assistant's Supervisor where its MQTT broker is."""

import json
import os
from http import HTTPStatus
from http.client import HTTPException
from time import sleep
from typing import Any
from urllib.error import HTTPError
from urllib.request import ProxyHandler, Request, build_opener

from streamfilter.mqtt.log import logger

_PATIENCE_SECONDS = 20.0
_RETRY_SECONDS = 2.0


def wait_for_broker() -> dict[str, Any]:
    """Return the broker's address and login, named as in the add-on's options."""
    if (service := _mqtt_service()) is None:
        logger.warning("Waiting for a broker: start the Mosquitto add-on, or set the option host.")
    while service is None:
        sleep(_RETRY_SECONDS)
        service = _mqtt_service()
    login = {name: service.get(name) for name in ("host", "port", "username", "password")}
    return login | {"tls": service.get("ssl")}


def _mqtt_service() -> dict[str, Any] | None:
    """Return None while no add-on provides the service."""
    address = os.environ.get("SUPERVISOR_API", "http://supervisor")
    if not (token := os.environ.get("SUPERVISOR_TOKEN")):
        raise ValueError("there is no Supervisor to name a broker: set the option host")
    request = Request(f"{address}/services/mqtt", headers={"Authorization": f"Bearer {token}"})
    without_proxy = build_opener(ProxyHandler({}))  # The token must not leave the machine.
    try:
        with without_proxy.open(request, timeout=_PATIENCE_SECONDS) as reply:
            service = json.load(reply)["data"]
        if not service["host"]:
            raise KeyError("host")
        return dict(service)
    except (OSError, HTTPException) as error:
        if isinstance(error, HTTPError) and error.code == HTTPStatus.BAD_REQUEST:
            return None
        raise ConnectionError(f"cannot ask the Supervisor for its broker: {error}") from None
    except (ValueError, KeyError, TypeError):
        raise ConnectionError("the Supervisor's answer names no broker") from None
