"""Writes that a crash leaves either done or undone, readable by their owner only."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from fedkcore.peer.errors import MAY_STILL_APPLY, PeerError
from fedkcore.protocol.errors import UsageError

_UNFINISHED = ".unfinished-"


def replace_file(path: Path, content: bytes) -> None:
    """Raises PeerError."""
    with _draft(path, content) as draft:
        draft.replace(path)
    try:
        _sync(path.parent)
    except OSError as error:
        raise PeerError(f"{cannot_write(path, error)}. {MAY_STILL_APPLY}") from None


def create_file(path: Path, content: bytes) -> None:
    """Raises PeerError rather than overwrite. The caller holds the folder's lock."""
    with _draft(path, content) as draft:
        if os.path.lexists(path):
            raise FileExistsError("it exists already")
        draft.rename(path)
        try:
            _sync(path.parent)
        except BaseException:
            path.unlink()
            raise


def append_to_file(path: Path, content: bytes) -> None:
    """Raises PeerError. A crash may leave a part of `content`, which the reader must allow for."""
    try:
        flags = os.O_WRONLY | os.O_APPEND | os.O_CREAT | os.O_NOFOLLOW
        with os.fdopen(os.open(path, flags, 0o600), "ab", buffering=0) as file:
            size = file.tell()
            try:
                while content:
                    content = content[file.write(content) :]
                os.fsync(file.fileno())
            except OSError:
                file.truncate(size)
                raise
            if not size:
                give_to_owner(file.fileno(), path.parent)
                _sync(path.parent)
    except OSError as error:
        raise PeerError(cannot_write(path, error)) from None


def sweep(folder: Path) -> None:
    """Delete the drafts that a killed process left. The caller holds the folder's lock."""
    for draft in folder.glob(_UNFINISHED + "*"):
        draft.unlink()


def give_to_owner(descriptor: int, folder: Path) -> None:
    """Or a command run by root would leave a file that the party's own user cannot read."""
    if os.geteuid() == 0 and (owner := folder.stat()).st_uid != 0:
        with suppress(PermissionError):  # In a container root may lack that power.
            os.fchown(descriptor, owner.st_uid, owner.st_gid)


def check_format(path: Path, found: object, known: int) -> None:
    if type(found) is not int or found < 1:
        raise UsageError(f"{path}: `format` is missing or is not a version number")
    if found > known:
        raise UsageError(f"{path} has format {found}; upgrade fedkcore to read it")


@contextmanager
def _draft(path: Path, content: bytes) -> Iterator[Path]:
    try:
        descriptor, name = tempfile.mkstemp(prefix=_UNFINISHED, dir=path.parent)  # Mode 0600.
        try:
            with os.fdopen(descriptor, "wb") as file:
                give_to_owner(descriptor, path.parent)
                file.write(content)
                file.flush()
                os.fsync(descriptor)
            yield Path(name)
        except BaseException:
            Path(name).unlink(missing_ok=True)
            raise
    except OSError as error:
        raise PeerError(cannot_write(path, error)) from None


def _sync(folder: Path) -> None:
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def cannot_write(path: Path, error: OSError) -> str:
    # The system's error names either no file or the draft.
    return f"cannot write {path}: {error.strerror or error}"
