"""Finding the core numbers: what the rest may ask of a search, and the searches."""
