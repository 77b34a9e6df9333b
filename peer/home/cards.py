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

_CARD = re.compile(rf"{PREFIX}([0-9]{{1,6}}):((?:(?!{PREFIX})[-\w])+)")
# Mail programs fold long lines, quote them with > and end them with =. What is not ASCII, as a
# zero-width space, is no part of a card either.
_ADDED_IN_MAIL = re.compile(r"[^!-~]|[>=]")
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
    """The one card in the text, which may be a whole e-mail. Raises UsageError."""
    cards = (_unpacked(*found) for found in _CARD.findall(_ADDED_IN_MAIL.sub("", text)))
    if (card := next(cards, None)) is None:
        raise UsageError(
            f"that is not a contact card: `fedkcore card` prints one, as {PREFIX}1:..."
        )
    if other := next((one for one in cards if one != card), None):
        raise UsageError(
            f"that text has more than one card, of {card.name[:60]!r} and {other.name[:60]!r}: "
            "keep only the one that you mean"
        )
    check_name("party name", card.name)
    check_patterns(card.owns)
    check_certificate(card.certificate)
    card.federation.parameters().with_labels(card.published)
    if card.address is not None:
        parse_destination(card.address)
    return card


def _unpacked(version: str, letters: str) -> Card:
    """The words after a card run on from it, but zlib knows its end and has a checksum."""
    if not 1 <= int(version) <= FORMAT:
        raise UsageError(f"the card has format {version}; upgrade fedkcore to read it")
    inflater = zlib.decompressobj()
    try:
        packed = base64.urlsafe_b64decode(letters[: len(letters) - (len(letters) % 4 == 1)] + "==")
        card = msgspec.msgpack.decode(inflater.decompress(packed, MAX_CARD_BYTES), type=Card)
    except (ValueError, RecursionError, zlib.error, msgspec.DecodeError):
        raise UsageError(_DAMAGED) from None
    if not inflater.eof:
        raise UsageError(_DAMAGED)
    return card
