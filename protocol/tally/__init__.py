"""Encrypted counts along a tree: cells, rings, shares, and the root's side."""
