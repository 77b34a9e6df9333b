"""Writes that a crash leaves either done or undone, readable by their owner only."""

import json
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
    with drafted(path) as draft:
        draft.write_bytes(content)


def create_file(path: Path, content: bytes) -> None:
    with drafted(path, new=True) as draft:
        draft.write_bytes(content)


@contextmanager
def drafted(path: Path, new: bool = False) -> Iterator[Path]:
    """An empty file, which is put at `path` once the block has filled it. Raises PeerError.

    If `new`, rather than overwrite; the caller then holds the folder's lock.
    """
    with scratch(path) as draft:
        yield draft
        _sync(draft)
        if new and os.path.lexists(path):
            raise FileExistsError("it exists already")
        draft.replace(path)
        try:
            _sync(path.parent)
        except OSError as error:
            if not new:
                raise PeerError(f"{cannot_write(path, error)}. {MAY_STILL_APPLY}") from None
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


def edited_text(path: Path) -> str:
    """A file as an editor saved it. No code page is guessed, since names must be exact."""
    content = path.read_bytes()
    try:
        # This tells UTF-8, UTF-16 and UTF-32 apart, with or without a mark, by an ASCII start.
        return content.decode(json.detect_encoding(content))
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise UsageError(
            f"{path}, line {line}: this is not UTF-8, but perhaps Windows-1252 (ANSI). Open the "
            "file in an editor and save it as UTF-8"
        ) from None


def check_format(path: Path, found: object, known: int) -> None:
    if type(found) is not int or found < 1:
        raise UsageError(f"{path}: `format` is missing or is not a version number")
    if found > known:
        raise UsageError(f"{path} has format {found}; upgrade fedkcore to read it")


@contextmanager
def scratch(path: Path) -> Iterator[Path]:
    """An empty file of mode 0600 beside `path`, for the length of the block."""
    try:
        descriptor, name = tempfile.mkstemp(prefix=_UNFINISHED, dir=path.parent)
        try:
            with os.fdopen(descriptor, "wb"):
                give_to_owner(descriptor, path.parent)
            yield Path(name)
        except PeerError as error:
            raise PeerError(str(error).replace(name, str(path))) from None
        except UsageError as error:
            raise UsageError(str(error).replace(name, path.name)) from None
        finally:
            Path(name).unlink(missing_ok=True)
            Path(f"{name}-journal").unlink(missing_ok=True)
    except PeerError:
        raise
    except OSError as error:
        raise PeerError(cannot_write(path, error)) from None


def _sync(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def cannot_write(path: Path, error: OSError) -> str:
    # The system's error names either no file or the draft.
    return f"cannot write {path}: {error.strerror or error}"
