import base64
import zlib
from datetime import UTC, datetime

import msgspec
import pytest
from cryptography import x509
from cryptography.hazmat.primitives.serialization import Encoding, load_pem_private_key
from hypothesis import given
from hypothesis import strategies as st

from fedkcore.peer.addresses import parse_address, parse_destination
from fedkcore.peer.home.cards import Card, read_card, write_card
from fedkcore.peer.home.federation import Federation
from fedkcore.peer.home.identity import fingerprint, new_identity
from fedkcore.protocol.errors import UsageError

IDENTITY = new_identity()
CARD = Card("Ünï bank", IDENTITY.certificate, Federation("f", ("a", "b"), 15, 2048), "h.example:1")


def packed(content):
    return "fedkcore:1:" + base64.urlsafe_b64encode(zlib.compress(content)).decode()


def test_a_card_is_one_line_that_survives_folding():
    text = write_card(CARD)
    assert len(text.split()) == 1
    assert read_card(f"  {text[:70]}\r\n {text[70:]}\n") == CARD


@pytest.mark.parametrize("fold", ["", "\r\n", "\n> > ", "=\n", "\u200b", "\u00ad\u00a0"])
@pytest.mark.parametrize("after", ["", ".", "\n\nGrüße,\nBo", " x", " xy", " xyz"])
def test_a_card_is_found_in_a_mail(fold, after):
    text = write_card(CARD)
    pasted = fold.join(text[start : start + 7] for start in range(0, len(text), 7))
    assert read_card(f"Dear Ann,\n\nour fedkcore card: \u200b{pasted}{after}") == CARD
    with pytest.raises(UsageError, match="cut short"):
        read_card(pasted[:-40] + after)


def test_a_mail_with_two_parties_cards_is_refused():
    text, other = write_card(CARD), write_card(msgspec.structs.replace(CARD, name="Bo"))
    assert read_card(f"{text}\n> {text}") == CARD
    with pytest.raises(UsageError, match="more than one card, of 'Bo' and 'Ünï bank'"):
        read_card(f"{other}\n\nYou wrote:\n> {text}")
    with pytest.raises(UsageError, match="cut short"):
        read_card(f"{other[:-9]}\n> {text}")


def test_a_card_that_is_cut_or_altered_anywhere_is_never_read_as_another():
    text = write_card(CARD)
    for place in range(len(text)):
        with pytest.raises(UsageError):
            read_card(text[:place])
        try:
            altered = read_card(text[:place] + chr(ord(text[place]) ^ 1) + text[place + 1 :])
        except UsageError:
            continue
        assert altered == CARD  # The slip fell on padding bits.


@given(st.one_of(st.text(), st.text().map("fedkcore:1:".__add__), st.binary().map(packed)))
def test_anything_else_is_a_usage_error(text):
    with pytest.raises(UsageError):
        read_card(text)


@pytest.mark.parametrize(
    ("newer", "version"),
    [({"noise": "shared"}, 1), ({"epsilon": 1.0}, 2), ({"epsilon": 1.0, "noise": "each"}, 3)],
)
def test_a_card_has_the_lowest_format_that_holds_it(newer, version):
    federation = msgspec.structs.replace(CARD.federation, **newer)
    card = msgspec.structs.replace(CARD, federation=federation)
    assert write_card(card).startswith(f"fedkcore:{version}:")
    assert read_card(write_card(card)) == card
    assert (b"noise" in msgspec.msgpack.encode(card)) == (version == 3)


def test_a_later_format_asks_for_an_upgrade_and_a_later_field_is_skipped():
    with pytest.raises(UsageError, match="upgrade"):
        read_card("fedkcore:4:abcd")
    fields = msgspec.msgpack.decode(msgspec.msgpack.encode(CARD))
    assert read_card(packed(msgspec.msgpack.encode({**fields, "later": 1}))) == CARD


@pytest.mark.parametrize("flaw", [None, "authority", "borrowed subject"])
def test_a_pinned_certificate_can_neither_vouch_for_another_nor_take_its_place(flaw):
    model = x509.load_der_x509_certificate(IDENTITY.certificate)
    key = load_pem_private_key(IDENTITY.pem, None)
    other = x509.load_der_x509_certificate(new_identity().certificate)
    subject = other.subject if flaw == "borrowed subject" else model.subject
    builder = x509.CertificateBuilder(
        subject, subject, key.public_key(), 1, datetime(2000, 1, 1), datetime.now(UTC)
    )
    for extension in model.extensions:
        value = extension.value
        if flaw == "authority" and isinstance(value, x509.BasicConstraints):
            value = x509.BasicConstraints(ca=True, path_length=None)
        builder = builder.add_extension(value, extension.critical)
    certificate = builder.sign(key, None).public_bytes(Encoding.DER)
    text = write_card(msgspec.structs.replace(CARD, certificate=certificate))
    if flaw is None:
        assert fingerprint(read_card(text).certificate) == fingerprint(IDENTITY.certificate)
    else:
        with pytest.raises(UsageError, match="certificate"):
            read_card(text)


def test_an_identity_does_not_print_its_key():
    assert "PRIVATE" not in repr(IDENTITY)


@pytest.mark.parametrize("text", ["a.example:1", "10.0.0.1:65535", "[::1]:7460", "my_peer:80"])
def test_addresses_keep_their_spelling(text):
    assert str(parse_destination(text)) == text


@pytest.mark.parametrize(
    "text",
    ["", "host", ":1", "h:", "h:65536", "h:-1", "::1:80", "u@h:1", "h/x:1", "h\n:1", "[h]:1"],
)
def test_an_address_is_a_host_and_a_port_and_nothing_more(text):
    with pytest.raises(UsageError, match="HOST:PORT"):
        parse_address(text)


@pytest.mark.parametrize("text", ["0.0.0.0:7460", "[::]:7460", "h:0"])
def test_some_addresses_are_only_for_listening(text):
    parse_address(text)
    with pytest.raises(UsageError, match="no one can call"):
        parse_destination(text)
