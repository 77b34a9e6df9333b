"""How a private size is rounded before a neighbour sees it."""


def coarse(number: int) -> int:
    """Rounded up, four steps to an octave: 1, 2 ... 8, 10, 12, 14, 16, 20 ..."""
    step = 1 << max((number - 1).bit_length() - 3, 0)
    return -(-number // step) * step
