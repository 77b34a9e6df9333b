"""TLS 1.3 in which each side accepts only certificates that it has pinned."""

import ssl
from pathlib import Path

from fedkcore.protocol.errors import UsageError

# OpenSSL's X509_V_FLAG_NO_CHECK_TIME, for which `ssl` has no name. Trust lasts as long as the pin,
# so the dates on a certificate could only shut out a machine whose clock is wrong.
_NO_CHECK_TIME = 0x200000


class Tls:
    """The contexts for answering and for calling.

    `ssl` cannot forget a certificate, so passing here means only "was pinned at some time". Which
    neighbour it is, if still any, is decided by comparing `presented` with the pins of today.
    """

    def __init__(self, identity: Path) -> None:
        self.server = _context(ssl.PROTOCOL_TLS_SERVER, identity)
        self.server.num_tickets = 0  # Every connection proves its key afresh.
        self.client = _context(ssl.PROTOCOL_TLS_CLIENT, identity)

    def pin(self, certificate: bytes) -> None:
        self.server.load_verify_locations(cadata=certificate)
        self.client.load_verify_locations(cadata=certificate)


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
