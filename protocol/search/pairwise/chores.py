"""Work on a party's objects, which takes seconds at a large party. It goes in order, in slices."""

from collections import deque
from collections.abc import Iterator
from itertools import islice

STEPS = 4096
"""In one slice: some 20 ms."""

Chore = Iterator[object]
"""It takes a step for each vertex or edge, and sends nothing."""


class Chores(deque[Chore]):
    """Until they are done the objects lag behind the edges that count, so the search must wait."""

    __slots__ = ()

    def add(self, chore: Chore) -> None:
        """A short one is done at once, unless others wait."""
        self.append(chore)
        if len(self) == 1:
            self.work()

    def work(self) -> None:
        left = STEPS
        while self and left:
            left -= len(list(islice(self[0], left)))
            if left:
                self.popleft()
                left -= 1
