"""What a party works out in the clear: its members of a core, in pieces, and their names."""

import numpy as np

from fedkcore.crypto.intersection import disguise
from fedkcore.protocol.data.cores import ByVertex
from fedkcore.protocol.data.keys import Array, Keys, distinct, first, second
from fedkcore.protocol.data.shared import Shared
from fedkcore.protocol.questions import Group, GroupEdge

NAME = np.dtype("S16")
_HALF = np.dtype(">u8")
_HIGHEST = 2**64 - 1


class Pieces:
    """A piece is a component of our members by our inner edges."""

    def __init__(self, cores: ByVertex, core: int, inner: Keys, secret: bytes) -> None:
        """The first names follow from `secret`, and are random to anyone who lacks it."""
        self._edition, self.is_member = cores.edition, cores.array >= core
        self._members = np.flatnonzero(self.is_member)
        self._inner = inner[self.is_member[first(inner)] & self.is_member[second(inner)]]
        least = _least_connected(len(self.is_member), first(self._inner), second(self._inner))
        anchors = distinct(least[self._members])
        self._piece_of = anchors.searchsorted(least)
        blocks = np.column_stack([anchors, anchors]).astype(_HALF).tobytes()
        self._names = np.frombuffer(disguise(secret, blocks), NAME)

    def names_of(self, vertices: Array) -> Array:
        names: Array = self._names[self._piece_of[vertices]]
        return names

    def lower(self, vertices: Array, names: Array) -> bool:
        """Each of these members has heard a name. Returns whether any piece took a lower one."""
        pieces = np.append(np.arange(len(self._names)), self._piece_of[vertices])
        heard = np.append(self._names, names).view(_HALF).reshape(-1, 2).astype(np.uint64)
        least = np.full((2, len(self._names)), _HIGHEST, np.uint64)
        np.minimum.at(least[0], pieces, heard[:, 0])
        tied = heard[:, 0] == least[0][pieces]
        np.minimum.at(least[1], pieces[tied], heard[tied, 1])
        before, self._names = self._names, np.frombuffer(least.T.astype(_HALF).tobytes(), NAME)
        return not np.array_equal(before, self._names)

    def sizes(self, ids: Array) -> Array:
        """How many of our members each of these groups has."""
        names = np.sort(self.names_of(self._members))
        sizes: Array = names.searchsorted(ids, "right") - names.searchsorted(ids)
        return sizes

    def groups(self, shared: dict[str, Shared]) -> dict[str, Group]:
        """By id, as if no other party had a member. `shared` has the edges inside the core."""
        ours, groups = self._edition.ours, dict[str, Group]()

        def of(vertices: Array) -> list[Group]:
            ids = self.names_of(vertices).tobytes().hex(" ", NAME.itemsize).split()
            return [
                groups.get(one) or groups.setdefault(one, Group(one, 0, 1, [], [])) for one in ids
            ]

        for group, vertex in zip(of(self._members), ours.take(self._members), strict=True):
            group.vertices.append(vertex)
        pairs = self._edition.inner_pairs(self._inner)
        for group, pair in zip(of(first(self._inner)), pairs, strict=True):
            group.edges.append(GroupEdge(*pair, None))
        for link, edges in shared.items():
            pairs = edges.pairs(ours, edges.keys)
            for group, pair in zip(of(first(edges.keys)), pairs, strict=True):
                group.edges.append(GroupEdge(*pair, link))
        for group in groups.values():
            group.vertices.sort()
            group.edges.sort(key=lambda edge: (edge.vertex, edge.link or "", edge.neighbour))
        return {one: group._replace(size=len(group.vertices)) for one, group in groups.items()}


def each_name(names: bytes) -> list[bytes]:
    """An array of them would drop the zeros at the end of one."""
    return [names[start : start + NAME.itemsize] for start in range(0, len(names), NAME.itemsize)]


def _least_connected(size: int, ones: Array, others: Array) -> Array:
    """For each vertex, the least in its component: hook trees together, and flatten them."""
    least = np.arange(size)
    while len(ones):
        np.minimum.at(least, np.maximum(ones, others), np.minimum(ones, others))
        while not np.array_equal(flatter := least[least], least):
            least = flatter
        ones, others = least[ones], least[others]
        ones, others = ones[ones != others], others[ones != others]
    return least
