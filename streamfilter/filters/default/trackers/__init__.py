"""Classical trackers, for signals that drift, ring or jump."""
