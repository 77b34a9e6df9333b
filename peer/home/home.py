"""The folder that holds all that one party is and knows."""

import json
import math
import os
import secrets
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from dataclasses import replace
from functools import cached_property
from pathlib import Path

from fedkcore.peer.errors import PeerError
from fedkcore.peer.files import create_file, drafted, give_to_owner, replace_file, sweep
from fedkcore.peer.home.audit import AuditLog, Entry, entry
from fedkcore.peer.home.cards import Card
from fedkcore.peer.home.identity import (
    Identity,
    Succession,
    certificate_in,
    fingerprint,
    hand_over,
    new_identity,
)
from fedkcore.peer.home.settings import Settings, read_settings, settings_text
from fedkcore.peer.limits import MAX_OLD_KEYS
from fedkcore.peer.store import migration
from fedkcore.peer.store.ledger import Ledger
from fedkcore.peer.store.store import Store
from fedkcore.protocol.data.cores import ByVertex
from fedkcore.protocol.data.patterns import check_owned
from fedkcore.protocol.errors import UsageError
from fedkcore.protocol.matching.listing import Listing
from fedkcore.protocol.parameters import Parameters
from fedkcore.protocol.questions import Stored
from fedkcore.protocol.view import View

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
DATABASE = "party.db"
OLD_KEYS = "old-key-*.pem"
LOCK = "serve.lock"
QUEUE = "command.lock"
RUNNING = "serve.json"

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
        self.audit, self.store = AuditLog(self.path), Store(self.path / DATABASE)

    @classmethod
    def create(cls, path: Path, settings: Settings, ledger: Ledger, identity: Identity) -> "Home":
        ledger.check(settings.federation.parameters())
        check_owned(ledger.edition.ours, settings.owns)
        contents = {
            IDENTITY: identity.pem,
            TOKEN: _new_token(),
            READER_TOKEN: _new_token(),
            SETTINGS: settings_text(settings).encode(),  # Last: it marks the home as complete.
        }
        with founding(path) as new:
            with new(DATABASE) as draft:
                store = Store(draft)
                store.create()
                store.save(replace(ledger, edition=ledger.edition.after(Ledger().edition)))
            for name, content in contents.items():
                with new(name) as draft:
                    draft.write_bytes(content)
        return cls(path)

    @cached_property
    def settings(self) -> Settings:
        return read_settings(self.path / SETTINGS)

    @cached_property
    def parameters(self) -> Parameters:
        return self.settings.federation.parameters()

    @cached_property
    def certificate(self) -> bytes:
        path = self.path / IDENTITY
        try:
            return certificate_in(path.read_bytes())
        except ValueError:
            raise UsageError(f"{path} is damaged; restore it from a backup") from None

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
        return [self.path / IDENTITY, *sorted(self.path.glob(OLD_KEYS))]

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
        current, new = self.path / IDENTITY, new_identity()
        old = self.path / OLD_KEYS.replace("*", self.fingerprint)
        key = fingerprint(new.certificate)
        with self.audit.before(entry("key", action="rotated", fingerprint=key)):
            replace_file(old, current.read_bytes())
            try:
                replace_file(current, new.pem)
            finally:
                del self.certificate, self.fingerprint

    def forget_old_keys(self) -> None:
        for path in self.key_files()[1:]:
            path.unlink()

    def card(self) -> Card:
        settings = self.settings
        edition = self.look()[0].edition
        single = edition.vertices == 1 and settings.name in edition.ours
        public = settings.name, self.certificate, settings.federation, settings.address
        check_owned(edition.ours, settings.owns)
        return Card(*public, single, edition.published, settings.owns)

    def exposed_secrets(self) -> list[Path]:
        """The private files that other users of this machine are allowed to read."""
        files = [self.path / name for name in (TOKEN, READER_TOKEN, DATABASE)] + self.key_files()
        if "@" in (self.settings.proxy or ""):
            files.append(self.path / SETTINGS)
        return [file for file in files if file.stat().st_mode & 0o077]

    def look(self) -> tuple[Ledger, Listing]:
        """What the party holds, whether it runs or not."""
        self.migrate()
        ledger, found = self.store.look()
        return ledger, Listing(ledger.edition, found)

    def results(self, view: View | None) -> list[tuple[Stored, ByVertex]]:
        self.migrate()
        return self.store.results(view.digest if view else b"")

    def load(self) -> Ledger:
        """To run the party or change it. Needs the lock."""
        ledger = self.store.load()
        try:
            ledger.check(self.parameters)
        except UsageError as error:
            raise UsageError(f"{self.path / DATABASE}: {error}") from None
        return ledger

    def save(self, ledger: Ledger, old: Ledger, entries: Iterable[Entry] = ()) -> Ledger:
        """Check it, log the entries, and store it in place of the one loaded or saved last."""
        ledger.check(self.parameters)
        if any(link.certificate == self.certificate for link in ledger.links.values()):
            raise UsageError("that is our own card; `link add` takes the neighbour's")
        if ledger.edition is not old.edition:
            ledger = replace(ledger, edition=ledger.edition.after(old.edition))
        with self.audit.before(*entries):
            return self.store.save(ledger)

    def migrate(self) -> None:
        """If an older release wrote this home."""
        if migration.is_due(self.path):
            try:
                with self.lock():
                    pass
            except HomeBusyError:
                if migration.is_due(self.path):
                    raise PeerError(f"an older release runs {self.path}; restart it") from None

    @contextmanager
    def lock(self, serving: bool = False) -> Iterator[None]:
        """Be the only process that serves or changes this home. Raises HomeBusyError if one serves.

        Commands wait their turn in a queue, and so does a party that starts. Only that leaves the
        queue while it has the lock.
        """
        with ExitStack() as queue:
            queue.enter_context(_locked(self.path / QUEUE, math.inf))
            with _locked(self.path / LOCK, _LOCK_PATIENCE_SECONDS):
                (self.path / RUNNING).unlink(missing_ok=True)
                sweep(self.path)
                migration.migrate(self.path, self.path / DATABASE)
                if serving:
                    queue.close()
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
    for name in (SETTINGS, IDENTITY, TOKEN, DATABASE, f"{DATABASE}-journal", migration.GRAPH):
        if os.path.lexists(path / name):
            raise UsageError(f"{path} already holds a party ({name}); choose another folder")


@contextmanager
def founding(path: Path) -> Iterator[Callable[[str], AbstractContextManager[Path]]]:
    """Gives a draft for each file of a new home. If the block fails, none of them is left."""

    @contextmanager
    def new(name: str) -> Iterator[Path]:
        with drafted(path / name, new=True) as draft:
            yield draft
        undo.callback((path / name).unlink)

    check_vacant(path)
    path.mkdir(mode=0o700, parents=True, exist_ok=True)
    with _locked(path / LOCK, _LOCK_PATIENCE_SECONDS), ExitStack() as undo:
        with new(migration.GRAPH) as draft:
            draft.write_bytes(migration.MOVED)
        yield new
        undo.pop_all()


@contextmanager
def _locked(path: Path, patience: float) -> Iterator[None]:
    # The kernel drops a flock with its process, so kill -9 leaves nothing stale.
    descriptor, folder = os.open(path, os.O_RDWR | os.O_CREAT | os.O_NOFOLLOW, 0o600), path.parent
    try:
        give_to_owner(descriptor, folder)
        give_up = time.monotonic() + patience  # `is_locked` takes it for an instant.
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
