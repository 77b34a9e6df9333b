"""Which shared edges both ends flag, and the groups of a core."""
