"""Finding the edges that two neighbours both have, and keeping that up to date."""
