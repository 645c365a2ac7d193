"""The network that improves on a live estimate, after a delay."""
