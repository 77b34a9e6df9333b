"""Label tables, their columns, and maps from our labels to those of the federation."""
