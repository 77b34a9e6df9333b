"""A query at its root and at every other party: it leads through tree, search and tally."""
