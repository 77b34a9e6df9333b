"""A party's links, and which of its edges count."""
