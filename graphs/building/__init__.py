"""What every reader fills: ids that are numbered once, and edges as arrays of those numbers."""
