"""Who a party is: an Ed25519 key in a self-signed certificate that its neighbours pin."""

import base64
import hashlib
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import Annotated

import msgspec
from cryptography import x509
from cryptography.exceptions import InvalidSignature, UnsupportedAlgorithm
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey, Ed25519PublicKey
from cryptography.hazmat.primitives.serialization import (
    Encoding,
    NoEncryption,
    PrivateFormat,
    load_pem_private_key,
)
from cryptography.x509.oid import ExtendedKeyUsageOID, NameOID

from fedkcore.peer.limits import MAX_OLD_KEYS
from fedkcore.protocol.errors import UsageError

# Trust ends when a neighbour removes the pin, so no clock has a say (RFC 5280, 4.1.2.5).
_ALWAYS = datetime(2000, 1, 1, tzinfo=UTC), datetime(9999, 12, 31, 23, 59, 59, tzinfo=UTC)
_NO_AUTHORITY = x509.BasicConstraints(ca=False, path_length=None)
_SIGNING_ONLY = x509.KeyUsage(
    digital_signature=True,
    content_commitment=False,
    key_encipherment=False,
    data_encipherment=False,
    key_agreement=False,
    key_cert_sign=False,
    crl_sign=False,
    encipher_only=False,
    decipher_only=False,
)
_BOTH_ENDS = x509.ExtendedKeyUsage(
    [ExtendedKeyUsageOID.SERVER_AUTH, ExtendedKeyUsageOID.CLIENT_AUTH]
)


@dataclass(frozen=True)
class Identity:
    certificate: bytes
    """In DER. Public."""
    pem: bytes = field(repr=False)
    """The private key and the certificate, as `ssl` loads them."""


def new_identity() -> Identity:
    key = Ed25519PrivateKey.generate()
    public = key.public_key()
    certificate = (
        x509.CertificateBuilder()
        .subject_name(_subject(public))
        .issuer_name(_subject(public))
        .public_key(public)
        .serial_number(x509.random_serial_number())
        .not_valid_before(_ALWAYS[0])
        .not_valid_after(_ALWAYS[1])
        .add_extension(_NO_AUTHORITY, critical=True)
        .add_extension(_SIGNING_ONLY, critical=True)
        .add_extension(_BOTH_ENDS, critical=False)
        .add_extension(x509.SubjectKeyIdentifier.from_public_key(public), critical=False)
        .add_extension(x509.AuthorityKeyIdentifier.from_issuer_public_key(public), critical=False)
        .sign(key, None)
    )
    secret = key.private_bytes(Encoding.PEM, PrivateFormat.PKCS8, NoEncryption())
    return Identity(
        certificate.public_bytes(Encoding.DER), secret + certificate.public_bytes(Encoding.PEM)
    )


class Succession(msgspec.Struct, frozen=True):
    """Hands our links over to a new key."""

    certificate: bytes
    signatures: Annotated[list[tuple[bytes, bytes]], msgspec.Meta(max_length=MAX_OLD_KEYS)]
    """For each old key, its signature and the new key's on the two certificates."""


def hand_over(new: bytes, old: list[bytes]) -> Succession:
    """Each is the `pem` of an identity. Raises ValueError."""
    certificate = certificate_in(new)
    signatures = []
    for pem in old:
        statement = _statement(certificate_in(pem), certificate)
        signatures.append((_private_key(pem).sign(statement), _private_key(new).sign(statement)))
    return Succession(certificate, signatures)


def successor(pinned: bytes, succession: Succession) -> bytes | None:
    """The new certificate, if the pinned key and the new one have both signed for it."""
    new = succession.certificate
    with suppress(UsageError):
        check_certificate(new)
        for by_old, by_new in succession.signatures:
            with suppress(InvalidSignature):
                _public_key(pinned).verify(by_old, _statement(pinned, new))
                _public_key(new).verify(by_new, _statement(pinned, new))
                return new
    return None


def _statement(old: bytes, new: bytes) -> bytes:
    return b"fedkcore succession 1" + hashlib.sha256(old).digest() + hashlib.sha256(new).digest()


def _private_key(pem: bytes) -> Ed25519PrivateKey:
    key = load_pem_private_key(pem, None)
    if not isinstance(key, Ed25519PrivateKey):
        raise ValueError("not an Ed25519 key")
    return key


def _public_key(certificate: bytes) -> Ed25519PublicKey:
    key = x509.load_der_x509_certificate(certificate).public_key()
    if not isinstance(key, Ed25519PublicKey):
        raise UsageError("the certificate does not hold an Ed25519 key")
    return key


def certificate_in(pem: bytes) -> bytes:
    """The public half of `Identity.pem`. Raises ValueError."""
    return x509.load_pem_x509_certificate(pem).public_bytes(Encoding.DER)


def fingerprint(certificate: bytes) -> str:
    """160 bits of the key's SHA-256, in groups that two people can read to each other."""
    return _fingerprint(_public_key(certificate))


def check_certificate(der: bytes) -> None:
    """Refuse a certificate that, once pinned, could vouch for another or stand in its way."""
    try:
        certificate = x509.load_der_x509_certificate(der)
        key = certificate.public_key()
        certificate.verify_directly_issued_by(certificate)
        extension = certificate.extensions.get_extension_for_class
        sound = (
            isinstance(key, Ed25519PublicKey)
            and certificate.subject == _subject(key)
            and extension(x509.BasicConstraints).value == _NO_AUTHORITY
            and extension(x509.KeyUsage).value == _SIGNING_ONLY
        )
    except (
        ValueError,
        TypeError,
        InvalidSignature,
        UnsupportedAlgorithm,
        x509.DuplicateExtension,
        x509.ExtensionNotFound,
        x509.InvalidVersion,
        x509.UnsupportedGeneralNameType,
    ):
        sound = False
    if not sound:
        raise UsageError("the certificate is not one that `fedkcore init` makes")


def _fingerprint(key: Ed25519PublicKey) -> str:
    text = base64.b32encode(hashlib.sha256(key.public_bytes_raw()).digest()[:20]).decode().lower()
    return "-".join(text[start : start + 4] for start in range(0, len(text), 4))


def _subject(key: Ed25519PublicKey) -> x509.Name:
    # Any caller sees the certificate, so it bears no name. OpenSSL finds pins by their subject,
    # and one that follows from the key cannot be claimed by another party.
    return x509.Name([x509.NameAttribute(NameOID.COMMON_NAME, _fingerprint(key))])
