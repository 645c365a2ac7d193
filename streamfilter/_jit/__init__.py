"""Compiling and caching, records, and the mathematical functions that compiled code calls."""
