"""Callers' arguments, readings, times and keys, and the optional extras."""
