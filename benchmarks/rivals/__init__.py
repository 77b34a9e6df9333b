"""The alternatives. None is a dependency of the product."""
