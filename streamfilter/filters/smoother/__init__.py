"""The smoother: estimates for a finished recording, from both sides of each reading."""
