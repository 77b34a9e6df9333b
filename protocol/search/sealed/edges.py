"""The edges that count, by link. They change one at a time; a search reads them as arrays."""

from collections import Counter, defaultdict
from collections.abc import Callable

from fedkcore.protocol.graph.link import Link
from fedkcore.protocol.parameters import Pair


class Edges:
    def __init__(self, on_removal: Callable[[], None]) -> None:
        self.index: dict[str, int] = {}
        """Each vertex's place in the arrays."""
        self.degrees: list[int] = []
        self.inner: dict[Pair, None] = {}
        """The lesser id first."""
        self.shared: defaultdict[Link, dict[Pair, None]] = defaultdict(dict)
        self.far: defaultdict[Link, Counter[str]] = defaultdict(Counter)
        """How many of those end at each vertex of theirs."""
        self._on_removal = on_removal

    def add_vertex(self, vertex: str) -> None:
        self.index[vertex] = len(self.degrees)
        self.degrees.append(0)

    def remove_vertex(self, vertex: str) -> None:
        """Its place stays empty until `compact`."""
        del self.index[vertex]

    def compact(self) -> None:
        self.degrees = [self.degrees[place] for place in self.index.values()]
        self.index = dict(zip(self.index, range(len(self.index)), strict=True))

    def connect(self, mine: str, other: str, link: Link | None) -> None:
        held, pair = self._place_of(mine, other, link)
        if pair not in held:
            held[pair] = None
            self._count(mine, other, link, 1)

    def disconnect(self, mine: str, other: str, link: Link | None) -> None:
        self._on_removal()
        held, pair = self._place_of(mine, other, link)
        del held[pair]
        self._count(mine, other, link, -1)

    def forget(self, link: Link) -> None:
        self.shared.pop(link, None)
        self.far.pop(link, None)

    def has_edge(self, mine: str, other: str, link: Link | None) -> bool:
        held, pair = self._place_of(mine, other, link)
        return pair in held

    def on_link(self, link: Link) -> list[Pair]:
        return list(self.shared[link])

    def _place_of(self, mine: str, other: str, link: Link | None) -> tuple[dict[Pair, None], Pair]:
        if link is None:
            return self.inner, (mine, other) if mine < other else (other, mine)
        return self.shared[link], (mine, other)

    def _count(self, mine: str, other: str, link: Link | None, step: int) -> None:
        self.degrees[self.index[mine]] += step
        if link is None:
            self.degrees[self.index[other]] += step
            return
        far = self.far[link]
        far[other] += step
        if not far[other]:
            del far[other]
