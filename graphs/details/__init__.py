"""The day and the amount of each row, as people write them."""
