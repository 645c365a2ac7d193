"""Outliers: which readings are wild, and whether they are spikes or steps."""
