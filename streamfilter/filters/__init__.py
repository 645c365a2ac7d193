"""The two filters and the interface that they share."""
