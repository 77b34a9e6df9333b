"""A party's data as arrays that never change, with ids as numbers."""
