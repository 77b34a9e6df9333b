"""Remarks on names that are kept as they are, but may be slips of a hand or a program."""
