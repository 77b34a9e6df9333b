"""Every bound on what we read, in one place."""

MAX_BYTES = 256 * 1024 * 1024
"""One file, after decompression."""
MAX_LINES = 20_000_000
MAX_LINE_LENGTH = 1_000_000
"""Characters. An adjacency list has all of a hub's neighbours on one line."""
MAX_VERTICES = 5_000_000
MAX_NAME_LENGTH = 256
"""Characters in a vertex id or a label, as in the protocol."""
MAX_LABELS = 1024
"""Distinct labels, as in the protocol."""
