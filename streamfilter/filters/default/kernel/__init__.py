"""The kernel estimates: the filtering equation on a window of past rows."""
