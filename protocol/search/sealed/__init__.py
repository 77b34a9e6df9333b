"""The sealed search: rounds in which a vertex learns one bit about all its neighbours together."""
