"""The folder that holds all that one party is and knows."""

import json
import os
import secrets
import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path

from fedkcore.peer.errors import PeerError
from fedkcore.peer.home.audit import AuditLog
from fedkcore.peer.home.cards import Card
from fedkcore.peer.home.delta import Delta
from fedkcore.peer.home.files import create_file, give_to_owner, replace_file, sweep
from fedkcore.peer.home.identity import (
    Identity,
    Succession,
    certificate_in,
    fingerprint,
    hand_over,
    new_identity,
)
from fedkcore.peer.home.ledger import Ledger
from fedkcore.peer.home.matches import Matches
from fedkcore.peer.home.settings import Settings, read_settings, settings_text
from fedkcore.peer.home.store import Store, ledger_bytes
from fedkcore.peer.limits import MAX_OLD_KEYS
from fedkcore.protocol.errors import UsageError
from fedkcore.protocol.parameters import Parameters

try:
    import fcntl
except ImportError:
    _POSIX = False  # A `Client` with a url still works.
else:
    _POSIX = True

SETTINGS = "peer.toml"
IDENTITY = "identity.pem"
TOKEN = "token"
READER_TOKEN = "reader-token"
LEDGER = "graph.json"
USAGE = "usage.json"
LOCK = "serve.lock"
RUNNING = "serve.json"

_OLD_KEYS = "old-key-*.pem"
_MIN_TOKEN_LENGTH = 16
_LOCK_PATIENCE_SECONDS = 1.0


class HomeBusyError(PeerError):
    """Another process holds the home's lock."""


class Home:
    def __init__(self, path: str | os.PathLike[str]) -> None:
        check_system()
        self.path = Path(path)
        if not (self.path / SETTINGS).is_file():
            raise UsageError(
                f"{self.path} is not a party's home (no {SETTINGS}); `fedkcore init` makes one"
            )
        self.audit, self.matches = AuditLog(self.path), Matches(self.path)
        self._store = Store(self.path / LEDGER)

    @classmethod
    def create(cls, path: Path, settings: Settings, ledger: Ledger, identity: Identity) -> "Home":
        ledger.check(settings.federation.parameters())
        contents = {
            IDENTITY: identity.pem,
            TOKEN: _new_token(),
            READER_TOKEN: _new_token(),
            LEDGER: ledger_bytes(ledger),
            SETTINGS: settings_text(settings).encode(),  # Last: it marks the home as complete.
        }
        check_vacant(path)
        path.mkdir(mode=0o700, parents=True, exist_ok=True)
        with _locked(path):
            written = []
            try:
                for name, content in contents.items():
                    create_file(path / name, content)
                    written.append(path / name)
            except BaseException:
                for file in written:
                    file.unlink()
                raise
        return cls(path)

    @cached_property
    def settings(self) -> Settings:
        return read_settings(self.path / SETTINGS)

    @cached_property
    def parameters(self) -> Parameters:
        return self.settings.federation.parameters()

    @cached_property
    def certificate(self) -> bytes:
        try:
            return certificate_in((self.path / IDENTITY).read_bytes())
        except ValueError:
            raise UsageError(
                f"{self.path / IDENTITY} is damaged; restore it from a backup"
            ) from None

    @cached_property
    def fingerprint(self) -> str:
        return fingerprint(self.certificate)

    def token(self, name: str = TOKEN) -> str:
        token = (self.path / name).read_bytes().strip().decode("ascii", "replace")
        if len(token) < _MIN_TOKEN_LENGTH or not (token.isascii() and token.isprintable()):
            raise UsageError(
                f"{self.path / name} must be one line of at least {_MIN_TOKEN_LENGTH} random "
                "ASCII characters"
            )
        return token

    def reader_token(self) -> str:
        """Made on first use in a home that lacks it. The caller holds the lock."""
        if not (self.path / READER_TOKEN).exists():
            create_file(self.path / READER_TOKEN, _new_token())
        return self.token(READER_TOKEN)

    def key_files(self) -> list[Path]:
        """Our key, and then those that some neighbour may still know us by."""
        return [self.path / IDENTITY, *sorted(self.path.glob(_OLD_KEYS))]

    def succession(self) -> Succession | None:
        new, *old = (path.read_bytes() for path in self.key_files())
        try:
            return hand_over(new, old) if old else None
        except ValueError:
            raise UsageError(f"a key in {self.path} is damaged; restore it from a backup") from None

    def rotate(self) -> None:
        """The old key is kept first, so a crash at any step loses no link. Needs the lock."""
        if len(self.key_files()) > MAX_OLD_KEYS:
            raise UsageError(
                f"some neighbour has missed {MAX_OLD_KEYS} new keys. Let it connect, or remove its "
                "link, before the next; `fedkcore status` shows which it is"
            )
        current = self.path / IDENTITY
        replace_file(self.path / _OLD_KEYS.replace("*", self.fingerprint), current.read_bytes())
        try:
            replace_file(current, new_identity().pem)
        finally:
            del self.certificate, self.fingerprint
        self.audit.note_if_possible("key", action="rotated", fingerprint=self.fingerprint)

    def forget_old_keys(self) -> None:
        for path in self.key_files()[1:]:
            path.unlink()

    def card(self) -> Card:
        settings = self.settings
        ledger = self.load()
        single = list(ledger.vertices) == [settings.name]
        return Card(
            settings.name,
            self.certificate,
            settings.federation,
            settings.address,
            single,
            ledger.published,
        )

    def exposed_secrets(self) -> list[Path]:
        """The private files that other users of this machine are allowed to read."""
        files = [self.path / name for name in (TOKEN, READER_TOKEN, LEDGER)] + self.key_files()
        if "@" in (self.settings.proxy or ""):
            files.append(self.path / SETTINGS)
        return [file for file in files if file.stat().st_mode & 0o077]

    def load(self) -> Ledger:
        return self._store.load(self.parameters)

    def store(self, ledger: Ledger, old: Ledger | None = None, delta: Delta | None = None) -> None:
        """Check the ledger and make it durable. `delta` leads to it from `old`. Needs the lock."""
        ledger.check(self.parameters, old, None if delta is None else delta.vertices)
        if any(link.certificate == self.certificate for link in ledger.links.values()):
            raise UsageError("that is our own card; `link add` takes the neighbour's")
        self._store.save(ledger, old, delta)
        if old is None or old.links.keys() != ledger.links.keys():
            self.matches.keep_only(ledger.links)

    @contextmanager
    def lock(self) -> Iterator[None]:
        """Be the only process that serves or changes this home. Raises HomeBusyError."""
        with _locked(self.path):
            (self.path / RUNNING).unlink(missing_ok=True)
            sweep(self.path)
            try:
                yield
            finally:
                (self.path / RUNNING).unlink(missing_ok=True)

    def is_locked(self) -> bool:
        try:
            with (self.path / LOCK).open("rb") as file:
                fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
        except BlockingIOError:
            return True
        except FileNotFoundError:
            pass
        return False

    def announce(self, url: str) -> None:
        """Tell clients where the operator API listens. The caller holds the lock."""
        running = {"format": 1, "pid": os.getpid(), "url": url}
        replace_file(self.path / RUNNING, json.dumps(running).encode() + b"\n")

    def operator_url(self) -> str | None:
        """None unless the party runs: the port of a dead one may be a stranger's by now."""
        if not self.is_locked():
            return None
        try:
            return str(json.loads((self.path / RUNNING).read_bytes())["url"])
        except FileNotFoundError:
            return None


def _new_token() -> bytes:
    return secrets.token_urlsafe(32).encode() + b"\n"


def check_system() -> None:
    """Raise PeerError where a home cannot be locked."""
    if not _POSIX:
        raise PeerError(
            "a party needs a POSIX system, such as Linux or macOS; on Windows, use WSL or Docker"
        )


def check_vacant(path: Path) -> None:
    """Raise UsageError unless a new home at `path` would overwrite nothing."""
    check_system()
    if os.path.lexists(path) and not path.is_dir():
        raise UsageError(f"{path} is not a folder")
    for name in (SETTINGS, IDENTITY, TOKEN, LEDGER):
        if os.path.lexists(path / name):
            raise UsageError(f"{path} already holds a party ({name}); choose another folder")


@contextmanager
def _locked(folder: Path) -> Iterator[None]:
    # The kernel drops a flock with its process, so kill -9 leaves nothing stale.
    descriptor = os.open(folder / LOCK, os.O_RDWR | os.O_CREAT | os.O_NOFOLLOW, 0o600)
    try:
        give_to_owner(descriptor, folder)
        give_up = time.monotonic() + _LOCK_PATIENCE_SECONDS  # `is_locked` takes it for an instant.
        while True:
            try:
                fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
                break
            except BlockingIOError:
                if time.monotonic() > give_up:
                    raise HomeBusyError(f"another fedkcore is already using {folder}") from None
                time.sleep(0.02)
        yield
    finally:
        os.close(descriptor)
