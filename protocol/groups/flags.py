"""Which of their shared edges two neighbours both flag; see crypto/sealed/both.py.

Every size follows from the number of shared edges.
"""

from functools import partial

import numpy as np

from fedkcore.crypto.sealed.base_transfer import POINT_BYTES, TRANSFERS
from fedkcore.crypto.sealed.both import EDGE_BYTES
from fedkcore.protocol.data.keys import Array, Keys
from fedkcore.protocol.data.shared import Shared
from fedkcore.protocol.flow import Script, Work
from fedkcore.protocol.matching.channel import Channel, read_bits
from fedkcore.protocol.suite import Suite

_BATCH = 2**18
_SET_UP_BYTES = TRANSFERS * POINT_BYTES
_SET_UP_COST = 30_000
_EDGE_COST = 0.3


def both_flag(suite: Suite, channel: Channel, shared: Shared, flags: Array) -> Script[Keys]:
    """`flags` has ours for each of the shared keys. Returns those that the neighbour flags too."""
    order = yield Work(shared.common_order, len(flags) * _EDGE_COST)
    both = yield from (_choose if shared.first else _hold)(suite, channel, flags[order])
    keys: Keys = shared.keys[np.sort(order[both])]
    return keys


def _choose(suite: Suite, channel: Channel, flags: Array) -> Script[Array]:
    chooser = suite.sealing().flag_chooser()
    yield from channel.tell(chooser.offer)
    choices = yield from channel.hear(_SET_UP_BYTES)
    yield from channel.tell((yield Work(partial(chooser.accept, choices), _SET_UP_COST)))
    found = []
    for batch in _batches(flags):
        request, read = yield Work(partial(chooser.ask, batch), len(batch) * _EDGE_COST)
        yield from channel.tell(request)
        reply = yield from channel.hear(len(batch) * EDGE_BYTES)
        found.append((yield Work(partial(read, reply), len(batch) * _EDGE_COST)))
    both = _checked(np.concatenate(found), flags)
    yield from channel.tell(np.packbits(both).tobytes())
    return both


def _hold(suite: Suite, channel: Channel, flags: Array) -> Script[Array]:
    offer = yield from channel.hear(POINT_BYTES)
    holder = yield Work(partial(suite.sealing().flag_holder, offer), _SET_UP_COST)
    yield from channel.tell(holder.choices)
    holder.accept((yield from channel.hear(_SET_UP_BYTES)))
    for batch in _batches(flags):
        request = yield from channel.hear(len(batch) * EDGE_BYTES)
        reply = yield Work(partial(holder.reply, request, batch), len(batch) * _EDGE_COST)
        yield from channel.tell(reply)
    return _checked(read_bits((yield from channel.hear(len(flags) // 8 + 1)), len(flags)), flags)


def _batches(flags: Array) -> list[Array]:
    return [flags[start : start + _BATCH] for start in range(0, len(flags), _BATCH)]


def _checked(both: Array, flags: Array) -> Array:
    # To object to an edge that we did not flag would tell a neighbour that lies that we did not.
    checked: Array = both & flags
    return checked
