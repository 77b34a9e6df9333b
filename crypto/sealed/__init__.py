"""What the sealed search rests on. Each module builds on the one before:

base_transfer, seeds, extension, hashing, lookup, threshold; and beside them, count_masks.
"""
