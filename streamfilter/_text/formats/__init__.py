"""The formats of text, each of which is read into rows of cells."""
