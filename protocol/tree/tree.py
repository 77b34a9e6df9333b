"""One party's place in a feedback tree, built by a wave and its echoes (Chang, 1982)."""

from fedkcore.protocol.errors import ProtocolError
from fedkcore.protocol.graph.link import Link
from fedkcore.protocol.wire.messages import Echo, Message, Wave


class Tree:
    def __init__(
        self, tree_id: bytes, parent: Link | None, others: list[Link], wave: Wave | None = None
    ) -> None:
        """Join under `parent` (None at the root) and pass the wave on to the `others`."""
        self.id = tree_id
        self.parent = parent
        self.others = others
        self.children: dict[Link, None] = {}
        self.unheard = dict.fromkeys(others)
        """Every link must answer, even one that is down: a tree is whole or it is nothing."""
        self.wave = wave or Wave(tree_id)
        for link in others:
            link.send(self.wave)
        self._echo_if_built()

    @property
    def built(self) -> bool:
        return not self.unheard

    def link_up(self, link: Link) -> None:
        if link in self.unheard:
            link.send(self.wave)

    def on_reply(self, link: Link, reply: Wave | Echo) -> None:
        """A wave that crossed ours means that they have a parent; an echo, that we are it."""
        if link not in self.unheard:
            raise ProtocolError("answered one wave twice")
        del self.unheard[link]
        if isinstance(reply, Echo):
            self.children[link] = None
        self._echo_if_built()

    def expect_parent(self, link: Link, message: object) -> None:
        if link is not self.parent or not self.built:
            raise ProtocolError(f"sent {type(message).__name__} without being our parent")

    def expect_child(self, link: Link, message: object) -> None:
        if link not in self.children:
            raise ProtocolError(f"sent {type(message).__name__} without being our child")

    def send_down(self, message: Message) -> None:
        for child in self.children:
            child.send(message)

    def send_up(self, message: Message) -> None:
        if self.parent is not None:
            self.parent.send(message)

    def _echo_if_built(self) -> None:
        if self.built:
            self.send_up(Echo(self.id))
