"""Random signals, spoiled as sensors spoil them. This prior says what counts as noise."""

from training.simulator.sensors import simulate
from training.simulator.stream import Stream

__all__ = ["Stream", "simulate"]
