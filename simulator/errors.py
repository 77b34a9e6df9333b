"""The one error of this package."""


class SimulationError(Exception):
    """The protocol gave a wrong answer, broke an invariant or hung. The same seed replays it."""
