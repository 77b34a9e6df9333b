"""The comparison, the tally encryption and the masks."""
