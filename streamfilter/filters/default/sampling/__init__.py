"""From readings to steps: repeats, long timescales, and the time that each step spans."""
