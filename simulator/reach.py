"""Which parties and links a tree took in, as seen on the wires and not as any party says."""

from collections import defaultdict
from typing import NamedTuple

from fedkcore.protocol.wire.messages import Echo, Message, Wave
from fedkcore.simulator.network import Host, Wire


class Reach(NamedTuple):
    parties: frozenset[Host]
    left_out: frozenset[tuple[str, str]] = frozenset()
    """Ends of links at those parties that the tree did not cross."""

    def has_edge(self, first: Host, second: Host) -> bool:
        inside = first in self.parties and second in self.parties
        return inside and (first.name, second.name) not in self.left_out


class Waves:
    """A tap. In a tree that is built, a wave or an echo has come in on every link that counts."""

    def __init__(self) -> None:
        self._unheard: defaultdict[bytes, dict[Host, set[str]]] = defaultdict(dict)

    def sent(self, wire: Wire, messages: list[Message]) -> None:
        """Only what arrives counts."""

    def received(self, wire: Wire, messages: list[Message]) -> None:
        for message in messages:
            if isinstance(message, Wave | Echo):
                unheard, host = self._unheard[message.tree], wire.target
                if host not in unheard:
                    unheard[host] = set(host.holdings.links)
                unheard[host].discard(wire.source.name)

    def reach(self, tree: bytes, member: Host) -> Reach:
        unheard = self._unheard.get(tree) or {member: set(member.holdings.links)}
        ends = ((host.name, other) for host, others in unheard.items() for other in others)
        return Reach(frozenset(unheard), frozenset(ends))
