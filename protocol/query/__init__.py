"""A question at its root, from the first wave to the answer."""
