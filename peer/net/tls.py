"""TLS 1.3 in which each side accepts only certificates that it has pinned."""

import ssl
from pathlib import Path

from fedkcore.peer.home.identity import certificate_in, fingerprint
from fedkcore.protocol.errors import UsageError

# OpenSSL's X509_V_FLAG_NO_CHECK_TIME, for which `ssl` has no name. Trust lasts as long as the pin,
# so the dates on a certificate could only shut out a machine whose clock is wrong.
_NO_CHECK_TIME = 0x200000


class Tls:
    """The contexts for answering and for calling.

    `ssl` cannot forget a certificate, so passing here means only "was pinned at some time". Which
    neighbour it is, if still any, is decided by comparing `presented` with the pins of today.
    """

    server: ssl.SSLContext
    clients: list[ssl.SSLContext]
    """With our key, and then with each old one."""

    def __init__(self, *keys: Path) -> None:
        self._pinned: list[bytes] = []
        self.load(*keys)

    @property
    def client(self) -> ssl.SSLContext:
        return self.clients[0]

    def load(self, *keys: Path) -> None:
        """Our key, and any old ones. A caller gets an old one by naming its fingerprint."""
        servers = [_context(ssl.PROTOCOL_TLS_SERVER, key) for key in keys]
        self.server, self.clients = (
            servers[0],
            [_context(ssl.PROTOCOL_TLS_CLIENT, key) for key in keys],
        )
        self._contexts = servers + self.clients
        self._old: dict[str | None, ssl.SSLContext] = {
            fingerprint(certificate_in(key.read_bytes())): server
            for key, server in zip(keys[1:], servers[1:], strict=True)
        }
        self.server.num_tickets = 0  # Every connection proves its key afresh.
        if self._old:
            self.server.sni_callback = self._choose
        for context in self._contexts if self._pinned else ():
            context.load_verify_locations(cadata=b"".join(self._pinned))

    def pin(self, certificate: bytes) -> None:
        self._pinned.append(certificate)
        for context in self._contexts:
            context.load_verify_locations(cadata=certificate)

    def _choose(self, session: ssl.SSLObject | ssl.SSLSocket, name: str | None, _: object) -> None:
        if name in self._old:
            session.context = self._old[name]


def presented(session: ssl.SSLObject | None) -> bytes | None:
    """The certificate whose key the other side has proved to hold."""
    return None if session is None else session.getpeercert(binary_form=True)


def _context(side: int, identity: Path) -> ssl.SSLContext:
    context = ssl.SSLContext(side)
    context.minimum_version = ssl.TLSVersion.TLSv1_3
    context.check_hostname = False
    context.verify_mode = ssl.CERT_REQUIRED
    context.verify_flags |= ssl.VERIFY_X509_STRICT | _NO_CHECK_TIME
    try:
        context.load_cert_chain(identity)
    except ssl.SSLError:
        raise UsageError(f"{identity} is damaged; restore it from a backup") from None
    return context
