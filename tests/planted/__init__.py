"""Planted faults: `make test-planted`, or `make test-planted ONLY=ring` for names with that word.

Each fault breaks one claim of docs/privacy.md, and the test that the page cites must then fail.
"""

from typing import NamedTuple


class Fault(NamedTuple):
    name: str
    test: str
    module: str
    """Below `fedkcore`."""
    old: str
    """Text that the module holds exactly once."""
    new: str
    symptom: str = "^(assert |AssertionError|Failed: DID NOT RAISE)"
    """What the failure must say. A fault that only crashes the test proves nothing."""
