"""The contact card: one line that tells a neighbour whom to trust and where to call."""

import base64
import re
import zlib

import msgspec

from fedkcore.peer.addresses import parse_destination
from fedkcore.peer.home.federation import Federation
from fedkcore.peer.home.identity import check_certificate
from fedkcore.peer.limits import MAX_CARD_BYTES
from fedkcore.protocol.data.patterns import check_patterns
from fedkcore.protocol.errors import UsageError
from fedkcore.protocol.parameters import check_name

PREFIX = "fedkcore:"
FORMAT = 3
"""A card has the lowest format that holds what it uses, so older releases read all they can."""
_PARAMETERS_SINCE = {"search": 2, "epsilon": 2, "noise": 3, "go_on_after": 3}
_PUBLISHED_SINCE, _OWNS_SINCE = 2, 3

_CARD = re.compile(PREFIX + r"([0-9]{1,6}):(.*)")
_DAMAGED = "the card is damaged or cut short; ask for it again"


class Card(msgspec.Struct, frozen=True, omit_defaults=True):
    """Holds no secret. Readers skip fields that they do not know."""

    name: str
    certificate: bytes
    federation: Federation
    address: str | None = None
    single: bool = False
    """The party is one vertex, and `name` is its id."""
    published: frozenset[str] = frozenset()
    """Labels added since the federation was founded."""
    owns: tuple[str, ...] = ()
    """Patterns that all its ids fit."""


def write_card(card: Card) -> str:
    # zlib shortens a long label list, and its checksum catches a slip in copying.
    packed = zlib.compress(msgspec.msgpack.encode(card, order="deterministic"), 9)
    needs = [_PARAMETERS_SINCE.get(key, 1) for key in msgspec.to_builtins(card.federation)]
    version = max(
        *needs, _PUBLISHED_SINCE if card.published else 1, _OWNS_SINCE if card.owns else 1
    )
    return f"{PREFIX}{version}:{base64.urlsafe_b64encode(packed).decode().rstrip('=')}"


def read_card(text: str) -> Card:
    """Raises UsageError. White space is ignored, because mail programs fold long lines."""
    match = _CARD.fullmatch("".join(text.split()))
    if not match:
        raise UsageError(
            f"that is not a contact card: `fedkcore card` prints one, as {PREFIX}1:..."
        )
    if not 1 <= int(match[1]) <= FORMAT:
        raise UsageError(f"the card has format {match[1]}; upgrade fedkcore to read it")
    inflater = zlib.decompressobj()
    try:
        packed = base64.b64decode(match[2] + "=" * (-len(match[2]) % 4), b"-_", validate=True)
        card = msgspec.msgpack.decode(inflater.decompress(packed, MAX_CARD_BYTES), type=Card)
    except (ValueError, RecursionError, zlib.error, msgspec.DecodeError):
        raise UsageError(_DAMAGED) from None
    if not inflater.eof or inflater.unused_data:
        raise UsageError(_DAMAGED)
    check_name("party name", card.name)
    check_patterns(card.owns)
    check_certificate(card.certificate)
    card.federation.parameters().with_labels(card.published)
    if card.address is not None:
        parse_destination(card.address)
    return card
