"""The saved format, and files that survive a kill."""
