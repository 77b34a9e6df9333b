"""Operators who never stop: they relabel, toggle edges and sync, and in the end undo it all."""

from collections.abc import Iterator
from random import Random

from fedkcore.graphs import Change
from fedkcore.protocol.parameters import Pair
from fedkcore.simulator.federation import Federation, edge
from fedkcore.simulator.network import Host

_FEW = 3


class Churn:
    def __init__(self, federation: Federation, labels: tuple[str, ...], random: Random) -> None:
        self._federation, self._labels, self._random = federation, labels, random
        vertices, edges = list(federation.labels), list(federation.edges)
        pairs = random.sample(edges, min(_FEW, len(edges)))
        pairs += [edge(random.choice(vertices), random.choice(vertices)) for _ in range(_FEW)]
        self.pairs = [pair for pair in dict.fromkeys(pairs) if self._can_join(pair)]
        self._was_there: dict[Pair, bool] = {}
        self._old_labels = {one: federation.labels[one] for one in random.choices(vertices, k=_FEW)}

    def step(self) -> Iterator[Host]:
        """One change, pausing after each thing that a single operator does."""
        random = self._random
        if random.random() < 0.15:
            yield self._sync()
        elif self.pairs and random.random() < 0.6:
            pair = random.choice(self.pairs)
            yield from self._toggle(pair)
        else:
            vertex = random.choice(list(self._old_labels))
            yield self._federation.relabel(vertex, random.choice(self._labels))

    def _sync(self) -> Host:
        """All that one party can change alone, at once."""
        federation, random = self._federation, self._random
        host = federation.owner[random.choice(list(self._old_labels))]
        began = len(federation.history)
        for pair in self.pairs:
            if all(federation.owner[end] is host for end in pair):
                list(self._toggle(pair))
        for vertex in self._old_labels:
            if federation.owner[vertex] is host:
                federation.relabel(vertex, random.choice(self._labels))
        federation.unreal.update(range(began + 1, len(federation.history)))
        return host

    def undo(self) -> Iterator[Host]:
        for pair, was_there in self._was_there.items():
            if (pair in self._federation.edges) != was_there:
                yield from self._toggle(pair)
        for vertex, label in self._old_labels.items():
            yield self._federation.relabel(vertex, label)

    def _toggle(self, pair: Pair) -> Iterator[Host]:
        self._was_there.setdefault(pair, pair in self._federation.edges)
        return self._federation.carry_out(Change(pair not in self._federation.edges, *pair, 0))

    def _can_join(self, pair: Pair) -> bool:
        """Without a new link, which would outlast the edge."""
        first, second = (self._federation.owner[end] for end in pair)
        return pair[0] != pair[1] and (first is second or second.name in first.holdings.links)
