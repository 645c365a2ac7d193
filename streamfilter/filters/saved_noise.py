"""How a noise model is written among the settings of a saved filter."""

from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

from streamfilter.noise import FAMILIES, ExponentialFamily

_OWN_FAMILY = "own"


def noise_to_json(noise: ExponentialFamily | None) -> dict[str, Any] | None:
    """Describe a noise model. A user's own family is code, so only its name is kept."""
    if noise is None:
        return None
    name = type(noise).__name__
    if FAMILIES.get(name.lower()) is not type(noise):
        return {"family": _OWN_FAMILY, "name": name}
    return {"family": name.lower(), **asdict(noise)}


def noise_from_json(
    description: Mapping[str, Any] | None, own: ExponentialFamily | None = None
) -> ExponentialFamily | None:
    """Undo `noise_to_json`. The caller supplies the family as `own` if it was the user's."""
    if description is None:
        return None
    parameters = dict(description)
    family = parameters.pop("family")
    if family != _OWN_FAMILY:
        return FAMILIES[family](**parameters)
    if own is None:
        raise ValueError(
            f"this filter was saved with a noise family of your own, {parameters['name']}: "
            "pass an instance of it as noise="
        )
    return own
