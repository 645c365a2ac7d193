"""The smoother's network."""
