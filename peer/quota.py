"""The operator's limit on how often this party takes part in a query."""

from collections import deque

_HOUR = 3600.0


class HourlyQuota:
    """A sliding window, in the form that `Party` takes as its `quota`."""

    def __init__(self, queries: int) -> None:
        self._admitted: deque[float] = deque(maxlen=queries)

    def __call__(self, now: float) -> float:
        """0 to take part, or the seconds until we would."""
        if len(self._admitted) == self._admitted.maxlen and now < self._admitted[0] + _HOUR:
            return self._admitted[0] + _HOUR - now
        self._admitted.append(now)
        return 0.0
