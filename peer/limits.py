"""Every bound and period of the network shell. The protocol's own are in `protocol.limits`."""

MAX_CARD_BYTES = 2 * 1024 * 1024
MAX_HANDSHAKES = 512
"""Callers that have not yet opened a link. One more pushes out the oldest."""
HANDSHAKE_SECONDS = 30.0
"""For opening a connection, and again for its first message. What follows may be long."""
PING_SECONDS = 20.0
"""A silent link is pinged after this long, and closed if half as long again brings no reply."""
PONG_SECONDS = 10.0
"""How often each side shows, unasked, that it is there."""
PROBE_SECONDS = 0.25
"""A neighbour is pinged if nothing has come from it this long after we sent something."""
SILENT_SECONDS = 1.0
"""A neighbour whose sign of life is this much overdue is called silent. Its link stays up."""
CLOSE_SECONDS = 2.0
FIRST_RETRY_SECONDS = 0.25
LAST_RETRY_SECONDS = 10.0
HEAD_START_SECONDS = 1.0
"""How long a party that has just started leaves the first call to the side whose call wins."""
CROSSING_SECONDS = 5.0
"""Two connections of one link that begin this close together are calls that crossed."""
PENALTY_SECONDS = 5.0
"""How long a neighbour that broke the protocol stays out."""
MAX_QUEUED_BYTES = 256 * 1024 * 1024
"""What may wait to be sent on one link. One selector can take 50 MB."""
MAX_REQUEST_BYTES = 4 * 1024**3
"""A sync carries a whole export."""
SYNC_SECONDS = 900.0
DEFAULT_TIMEOUT = 300.0
"""Seconds that a query may take unless its caller says otherwise."""
DETOUR_TIMEOUT = 30.0
MAX_LISTED_EDGES = 1000
"""Pending edges that one status report spells out."""
LEAVE_SECONDS = 30.0
"""How long `leave` waits for the neighbours to drop their links."""
MAX_PUBLISHED = 1000
"""Below the limit on labels, so that several parties may publish at once."""
MAX_OLD_KEYS = 8
AUDIT_FILE_BYTES = 4 * 1024 * 1024
AUDIT_FILES = 8
