"""Writes that a crash leaves either done or undone, readable by their owner only."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from fedkcore.protocol.errors import UsageError

_UNFINISHED = ".unfinished-"


def replace_file(path: Path, content: bytes) -> None:
    with _draft(path, content) as draft:
        draft.replace(path)


def create_file(path: Path, content: bytes) -> None:
    """Raises FileExistsError rather than overwrite. The caller holds the folder's lock."""
    with _draft(path, content) as draft:
        if os.path.lexists(path):
            raise FileExistsError(f"{path} exists already")
        draft.rename(path)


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
    folder = os.open(path.parent, os.O_RDONLY)
    try:
        os.fsync(folder)
    finally:
        os.close(folder)
