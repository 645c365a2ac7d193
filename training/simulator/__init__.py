"""Random signals, spoiled as sensors spoil them. This prior says what counts as noise."""

from training.simulator.sensors import Stream, simulate

__all__ = ["Stream", "simulate"]
