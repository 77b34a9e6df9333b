"""Returning freed memory to the operating system."""

import ctypes
import sys


def trim_heap() -> None:
    """glibc keeps the holes that growing arrays leave, about a sixth of a large export's memory."""
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)
