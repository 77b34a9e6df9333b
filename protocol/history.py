"""The one owner of "has anything happened since?", on which every proof of the end rests."""

from typing import NamedTuple


class Mark(NamedTuple):
    """A point in one party's history. Only `History` looks inside."""

    events: int
    moves: int
    changes: int


class History:
    """Messages that are only about a tree or a tally are not part of it."""

    __slots__ = ("_changes", "_moves", "_news", "_partial", "_settled", "events")

    def __init__(self) -> None:
        self.events = 0
        """It rises with anything at all. For every frame, a whole mark would cost too much."""
        self._moves = self._changes = self._news = 0
        self._settled, self._partial = -1, False

    def note_event(self) -> None:
        """A link came or went, or a neighbour spoke of edges or the search."""
        self.events += 1

    def note_move(self) -> None:
        """What the search starts from is no longer as it was. Some event was the cause."""
        self._moves += 1

    def note_change(self) -> None:
        """Our operator changed a vertex, an edge or a link."""
        self.events += 1
        self._changes += 1
        self._news = self.events

    def note_news(self) -> None:
        """We have heard that the graph may have changed, which a link that drops does not say."""
        self.events += 1
        self._news = self.events

    def note_settled(self, mark: Mark, partial: bool = False) -> None:
        """A root has confirmed that the search was over at `mark`, maybe with links set aside."""
        self._settled, self._partial = max(self._settled, mark.events), partial

    def mark(self) -> Mark:
        return Mark(self.events, self._moves, self._changes)

    def anything_since(self, mark: Mark) -> bool:
        return self.events != mark.events

    def moved_since(self, mark: Mark) -> bool:
        return self._moves != mark.moves

    def changed_since(self, mark: Mark) -> bool:
        return self._changes != mark.changes

    @property
    def settled(self) -> bool:
        return self._settled == self.events

    @property
    def no_news(self) -> bool:
        """Since the search last settled, on the whole graph."""
        return self._settled >= self._news and not self._partial
