"""How a noise model is written: by a user, and among the settings of a saved filter."""

from collections.abc import Mapping
from dataclasses import MISSING, asdict, astuple, fields
from typing import Any

from streamfilter.noise import FAMILIES, ExponentialFamily

NOISE_FORMS = "gaussian:SIGMA, gamma:SHAPE, poisson, poisson:SCALE, lognormal:SIGMA or rayleigh"
_OWN_FAMILY = "own"


def parse_noise(text: str) -> ExponentialFamily:
    """Return the noise model that a text names.

    >>> parse_noise("gamma:4")
    Gamma(shape=4.0)
    """
    name, _, level = text.strip().lower().partition(":")
    if name not in FAMILIES:
        raise ValueError(f"the noise {text!r} is not one of {NOISE_FORMS}")
    parameters = fields(FAMILIES[name])
    if level and not parameters:
        raise ValueError(f"{name} takes no number")
    if not level and parameters and parameters[0].default is MISSING:
        raise ValueError(f"{name} needs its {parameters[0].name}, as in {name}:2")
    try:
        return FAMILIES[name](*([float(level)] if level else []))
    except ValueError:
        raise ValueError(
            f"{parameters[0].name} must be a number above zero, not {level!r}"
        ) from None


def spell_noise(noise: Any) -> str:
    """Return a built-in noise model as `parse_noise` takes it, to four digits."""
    levels = (f"{float(f'{level:.4g}'):.10g}" for level in astuple(noise))
    return ":".join([type(noise).__name__.lower(), *levels])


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
