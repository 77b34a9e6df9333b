"""All of a party's links: who may call, and what their handshakes bring home."""

import logging
from collections.abc import Coroutine
from typing import Any, Protocol

from fedkcore.peer.driver import Driver
from fedkcore.peer.edges.changes import Change
from fedkcore.peer.edges.linking import Heard
from fedkcore.peer.errors import MismatchError
from fedkcore.peer.home.home import Home
from fedkcore.peer.home.identity import successor
from fedkcore.peer.net.dialler import Dialler
from fedkcore.peer.net.handshake import Terms
from fedkcore.peer.net.link import Link
from fedkcore.peer.net.listener import Listener
from fedkcore.peer.net.tls import Tls
from fedkcore.peer.store.ledger import Ledger
from fedkcore.protocol.errors import ProtocolError, UsageError

log = logging.getLogger(__name__)


class Keeper(Protocol):
    """The node, as its links see it."""

    home: Home
    driver: Driver
    ledger: Ledger

    def spawn(self, work: Coroutine[Any, Any, None]) -> object: ...
    async def store(self, change: Change) -> object: ...
    async def forget_old_keys(self) -> None: ...


class Neighbours:
    def __init__(self, keeper: Keeper) -> None:
        self._keeper, self._home, self.driver = keeper, keeper.home, keeper.driver
        self.links: dict[str, Link] = {}
        self._by_certificate: dict[bytes | None, Link] = {}
        self._tls = Tls(*self._home.key_files())
        self._succession = self._home.succession()
        self._have_our_key: set[Link] = set()
        self.listener = Listener(self._tls, self._by_certificate.get)
        self.dialler = Dialler(self._tls, self._home.settings.proxy)

    def follow(self, ledger: Ledger, by_operator: bool = False) -> None:
        """Open, change and close links until they are the ledger's."""
        for name in self.links.keys() - ledger.links.keys():
            self.links.pop(name).close("we removed it" if by_operator else "one of us has left")
        for name, record in ledger.links.items():
            link = self.links.get(name)
            if link is None or link.record.certificate != record.certificate:
                self._tls.pin(record.certificate)
            if link is None:
                link = self.links[name] = Link(name, record, self)
                self._keeper.spawn(link.keep_calling())
            elif link.record is not record:
                replaced, link.record = link.record.certificate != record.certificate, record
                if replaced:
                    self._have_our_key.discard(link)  # We have only the old key's word for that.
                    link.shut_out_old_key(by_operator)
                link.hurry()
        self._by_certificate.clear()
        self._by_certificate.update({link.record.certificate: link for link in self.links.values()})
        self.listener.hang_up_on_strangers()

    def hang_up(self, reason: str) -> None:
        """So that every neighbour hears our new terms."""
        for link in self.links.values():
            link.hang_up(reason)

    def reload_keys(self) -> None:
        self._tls.load(*self._home.key_files())
        self._succession = self._home.succession()
        self._have_our_key.clear()

    def without_our_key(self) -> set[str]:
        """The links that may still know us by an old key."""
        waiting = {name for name, link in self.links.items() if link not in self._have_our_key}
        return waiting if self._succession else set()

    # What a link asks of us

    @property
    def fingerprint(self) -> str:
        return self._home.fingerprint

    def knows_our_key(self, link: Link) -> bool:
        return link in self._have_our_key

    def terms(self) -> Terms:
        ledger = self._keeper.ledger
        return Terms(
            self._home.settings.federation,
            ledger.edition.published,
            self._succession,
            ledger.leaving,
        )

    async def on_terms(self, link: Link, proved: bytes, theirs: Terms) -> None:
        """`proved` is the certificate whose key the neighbour has shown that it holds."""
        certificate = None
        if theirs.succession and theirs.succession.certificate != proved:
            certificate = successor(proved, theirs.succession)
            if certificate is None:
                raise ProtocolError("sent a new key that its old one has not signed")
        heard = Heard(theirs.published, link.name, proved, certificate, parting=theirs.leaving)
        ledger = self._keeper.ledger
        if heard.apply(ledger, self._home.parameters)[1]:
            try:
                await self._keeper.store(heard)
            except UsageError as error:
                raise MismatchError(f"cannot take its new key or labels: {error}") from None
        if certificate == link.record.certificate:
            log.info("link %r has a new key, %s", link.name, link.fingerprint)

    async def on_acknowledged(self, link: Link, proved: bytes, ours: Terms) -> None:
        if ours.leaving:
            await self._keeper.store(Heard(link=link.name, proved=proved, parting=True))
        elif ours.succession is not None and ours.succession is self._succession:
            self._have_our_key.add(link)
            await self._keeper.forget_old_keys()
