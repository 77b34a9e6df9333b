"""Every bound on what we read, in one place."""

MAX_BYTES = 4 * 2**30
"""A table, with all its parts, after decompression."""
MAX_DOCUMENT_BYTES = 256 * 2**20
"""A workbook, or a format that is parsed in memory."""
MAX_LINES = 100_000_000
MAX_CELLS = 20_000_000
"""In a sheet, or values in a JSON document."""
MAX_COMMENT_LINES = 500_000
"""They are kept in memory, so each 100 characters of a long one count as a line."""
MAX_FILES = 20_000
"""In a folder or an archive."""
MAX_LINE_LENGTH = 1_000_000
"""Characters. An adjacency list has all of a hub's neighbours on one line."""
MAX_VERTICES = 5_000_000
MAX_SPELLINGS = 20_000_000
"""Of all ids together, besides the first of each."""
MAX_EDGES = 25_000_000
"""Distinct ones, which are what takes memory."""
MAX_OWN_EDGES = 35_000_000
"""In a party's own export, which has inner edges beside its 25 million open ones."""
MAX_IDS = MAX_VERTICES + MAX_EDGES
"""In a party's own export, where every edge may lead to another far end."""
MAX_PAIRS_IN_ROW = 1_000_000
"""When both ends are split, each source is paired with each target."""
MAX_NAME_LENGTH = 256
"""Characters in a vertex id or a label, as in the protocol."""
MAX_LABELS = 1024
"""Distinct labels, as in the protocol."""
