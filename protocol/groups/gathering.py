"""One party's part in finding the groups of a core, on a settled snapshot.

1. A tally gives every party the chance to refuse, before anything is shown.
2. On each link, both flag the edges whose own end is a member.
3. In rounds, each says the name of every member on those edges, and a piece takes the least that it
   hears. A tally says whether any name fell: a plain report would show a party's parent that it
   has members. In the end the least name is the group's id.
4. The root lists aliases of its own groups, padded, and a tally sums their members and parties.
"""

import hmac
from collections import Counter
from collections.abc import Callable
from functools import partial
from hashlib import sha256
from typing import NamedTuple, Protocol

import numpy as np

from fedkcore.protocol.context import Context
from fedkcore.protocol.data.cores import ByVertex
from fedkcore.protocol.data.keys import Array, Keys, distinct, first
from fedkcore.protocol.data.shared import Shared
from fedkcore.protocol.errors import OutOfStepError, ProtocolError
from fedkcore.protocol.flow import Script, Work
from fedkcore.protocol.graph.link import Link
from fedkcore.protocol.groups import swapping
from fedkcore.protocol.groups.flags import both_flag
from fedkcore.protocol.groups.pieces import NAME, Pieces, each_name
from fedkcore.protocol.matching.channel import Channel
from fedkcore.protocol.outbox import Grouped
from fedkcore.protocol.questions import Group
from fedkcore.protocol.wire import messages as m

_VERTEX_COST = 0.5

Report = Callable[[Counter[int]], None]


class Ground(NamedTuple):
    """What the snapshot has."""

    cores: ByVertex
    inner: Keys
    shared: dict[Link, Shared]
    lot: bytes


class Place(swapping.Place, Protocol):
    def on_shown(self, core: int, shown: dict[str, int]) -> None:
        """So many of our vertices are now known to each neighbour to be members."""


class Gathering:
    """It begins when the root orders it, which is after every party has agreed to `core`."""

    _pieces: Pieces

    def __init__(self, context: Context, place: Place, ground: Ground, core: int) -> None:
        self._context, self._place, self._ground, self._core = context, place, ground, core
        self._tree = place.tree
        self._swapping = swapping.Swapping(context, place, ground.shared, self._script())
        self._inside: dict[Link, Shared] = {}
        """The shared edges inside the core."""
        self._salt: bytes | None = None
        self._round: Report | None = None
        """Takes our part in the tally of the round that is under way."""
        self._listed: bytes | None = None
        self._report: Report | None = None

    def receive(self, link: Link, message: m.Swap) -> None:
        self._swapping.receive(link, message)

    def obey(self, order: m.Gather | m.Gathered) -> None:
        if isinstance(order, m.Gather) and self._salt is None:
            self._salt = order.salt
        elif isinstance(order, m.Gathered) and self._between_rounds:
            if len(order.ids) % NAME.itemsize:
                raise ProtocolError("listed a part of a group's id")
            self._listed = order.ids
        else:
            raise OutOfStepError
        self._tree.send_down(order)
        self._swapping.wake()

    def on_round(self, report: Report) -> None:
        if not self._between_rounds:
            raise OutOfStepError
        self._round = report
        self._swapping.wake()

    def on_tally(self, groups: int, report: Report) -> None:
        if self._listed is None or len(self._listed) != groups * NAME.itemsize or self._report:
            raise OutOfStepError
        self._report = report
        self._swapping.wake()

    @property
    def _between_rounds(self) -> bool:
        return self._salt is not None and self._round is None and self._listed is None

    def crossing(self) -> dict[bytes, bytes]:
        """The ids of our groups that other parties have members in, by their aliases in this tree.

        An id would stand out from padding: it is the least of many names, and it comes again.
        """
        ends = [first(edges.keys) for edges in self._inside.values()]
        ids = distinct(self._pieces.names_of(np.concatenate([np.zeros(0, int), *ends])))
        return {
            sha256(b"fedkcore alias 1" + self._tree.id + one).digest()[: NAME.itemsize]: one
            for one in each_name(ids.tobytes())
        }

    def groups(self) -> dict[str, Group]:
        """Once the names have fallen, any thread may call this."""
        return self._pieces.groups({link.name: edges for link, edges in self._inside.items()})

    def _script(self) -> Script[None]:
        while self._salt is None:
            yield None
        ground, cost = self._ground, len(self._ground.cores.array) * _VERTEX_COST
        # With our own version, since we have only the root's word that the salt follows the data.
        version, view = ground.cores.edition.version, self._context.parameters.view
        question = b"names %d %d %b %b" % (self._core, version, self._salt, view)
        secret = hmac.digest(ground.lot, question, "sha256")
        pieces = partial(Pieces, ground.cores, self._core, ground.inner, secret)
        self._pieces = yield Work(pieces, cost + len(ground.inner) * _VERTEX_COST)
        both = yield from self._swapping.on_each(ground.shared, self._flag)
        self._inside = {
            link: ground.shared[link]._replace(keys=keys)
            for link, keys in both.items()
            if len(keys)
        }
        borders = yield Work(lambda: {k: edges.border() for k, edges in self._inside.items()}, cost)
        shown = {link.name: len(border.ours) for link, border in borders.items()}

        def swap_names(link: Link, channel: Channel) -> Script[Array]:
            border = borders[link]
            size = (border.their_ends.max() + 1) * NAME.itemsize
            ours = self._pieces.names_of(border.ours).tobytes()
            if len(theirs := (yield from channel.swap_bytes(ours, size))) != size:
                raise ProtocolError("named too few of its members")
            heard: Array = np.frombuffer(theirs, NAME)[border.their_ends]
            return heard

        while self._listed is None:
            if (report := self._round) is None:
                yield None
                continue
            heard = yield from self._swapping.on_each(borders, swap_names)
            ends = np.concatenate([np.zeros(0, int), *(borders[link].our_ends for link in heard)])
            names = np.concatenate([np.zeros(0, NAME), *heard.values()])
            fell = yield Work(partial(self._pieces.lower, ends, names), cost)
            self._round = None
            report(Counter({0: int(fell)}))
        cells = yield Work(partial(self._cells, self._listed), cost)
        self._context.outbox.events.append(Grouped(self._tree.id, self.groups, shown))
        while self._report is None:
            yield None
        self._report(cells)

    def _flag(self, link: Link, channel: Channel) -> Script[Keys]:
        shared = self._ground.shared[link]
        flags = self._pieces.is_member[first(shared.keys)]
        keys = yield from both_flag(self._context.suite, channel, shared, flags)
        # At once, since the tree may break before the other links are done.
        if len(keys):
            self._place.on_shown(self._core, {link.name: len(distinct(first(keys)))})
        return keys

    def _cells(self, listed: bytes) -> Counter[int]:
        """For each alias, our members and whether we have any."""
        ours, cells = self.crossing(), Counter[int]()
        places = {place: ours[one] for place, one in enumerate(each_name(listed)) if one in ours}
        sizes = self._pieces.sizes(np.frombuffer(b"".join(places.values()), NAME))
        for place, size in zip(places, sizes.tolist(), strict=True):
            cells[2 * place], cells[2 * place + 1] = size, 1
        return cells
