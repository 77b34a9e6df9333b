"""The fixed bounds that the protocol puts on a neighbour."""

MAX_FRAME_BYTES = 2 * 1024 * 1024
MAX_FRAME_MESSAGES = 256
MAX_NAME_LENGTH = 256
"""Characters in a vertex id, a label or the federation's name."""
MAX_LABELS = 1024
MAX_CORE_SETTING = 65_535
MAX_CELLS = 65_536
"""Labels times the bound on the cores: the size of a selector or a table."""
MAX_WIDTH = 32
"""Bits in one slot of a packed ciphertext, so a federation has under 2**32 vertices."""
MAX_SHARE = 1041
"""Ciphertexts in a share: the most cells at the widest slots and the smallest key."""
SELECTOR_PIECE = 64
"""Ciphertexts in one piece of a selector."""
MAX_FEATURES = 64
"""In a greeting or a wave."""
MAX_TREES = 32
"""Trees that a party is in at one time."""
MAX_TREE_SECONDS = 24 * 3600.0
MAX_TALLIES = 3
"""Tallies on one settled tree: sizing, cores, and count or table."""

LOT_BYTES = 32
"""A party's lasting secret, which picks its helper and names its pieces."""

# Matching

MAX_OPEN_EDGES = 25_000_000
"""Edges to match on one link."""
MAX_ITEMS = 2**27
"""All that a neighbour has sent under one secret. It starts afresh once half of them are dead."""
MAX_OFFERED_EDGES = 100_000
"""Edges that one neighbour may have added and we have not."""
MAX_PATTERNS = 32
MAX_PATTERN_LENGTH = 64
MAX_PATTERN_STARS = 4
"""With these, a party's id patterns cost an id of ordinary length a few microseconds."""
MAX_OFFER_BYTES = 2**30
MATCHING_PIECE = 1024
"""Items in one message, and in one job."""
PART_BYTES = 2**18
MATCHING_WINDOW = 16
"""Pieces or parts that are on their way at one time."""

# Views and groups

MAX_VIEWS = 1024
"""That a party knows of. Like a label, a view that was proposed is never forgotten."""
MAX_VIEW_NAME = 64
MAX_LEVELS = 32
MAX_HELD_VIEWS = 8
"""In memory, each as of one moment."""
MAX_GROUPS = MAX_CELLS // 2
"""That a root shares with other parties."""

# The sealed search

MAX_SLOTS = 2**22
"""A party's vertices with an edge to another party, and so the slots that it can have us serve."""
MAX_SUM = 2**15 - 1
"""The counts of all parties for one vertex and threshold, so that a test fits into 16 bits."""
SLOTS_PIECE = 65_536
BATCH_SLOTS = 4096
BATCH_CELLS = 2**18
"""Slots, and slots times thresholds, in one batch. No array of it exceeds 1 MiB."""
WINDOW = 64
"""Batches that an owner has under way at one time. So many take longer to compute than a round trip
across the world, so with more slots than that it is not the links that a search waits for."""
