"""One set of rules for cells, dialects, headers and roles, in files and in pipes."""
