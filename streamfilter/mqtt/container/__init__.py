"""What the image runs, under Docker or as an add-on of Home Assistant OS."""
