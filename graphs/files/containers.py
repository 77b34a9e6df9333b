"""The files in a folder, a zip or a tar. Nothing is unpacked to disk."""

import io
import os
import sys
import tarfile
import tempfile
import zipfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from functools import lru_cache, partial
from pathlib import Path
from typing import IO, cast

from fedkcore.graphs import limits
from fedkcore.graphs.errors import mistake
from fedkcore.graphs.files.pipes import Spool
from fedkcore.graphs.files.source import Source, check_bytes, reading

STDIN = "-"

Members = dict[str, Callable[[], IO[bytes]]]
"""Each file's path inside its container, and how to open it."""

_HELD = 64 * 2**20
"""A pipe or a member of a tar that is no larger stays in memory."""
_TAR_HEADER = 1 << 16
_OFFICE_MARKS = {"[Content_Types].xml", "content.xml"}


def name_of(path: str | os.PathLike[str]) -> str:
    return "standard input" if path == STDIN else os.fspath(path)


def file_source(path: str | os.PathLike[str], stack: ExitStack) -> Source:
    """A file, a pipe, or standard input for `-`. It can be read until the stack closes."""
    name = name_of(path)
    if not name or "\0" in name or (path == STDIN and sys.stdin is None):
        raise mistake(name or "''", None, "no such file")
    with reading(name):
        if path != STDIN and Path(path).is_file():
            check_bytes(name, Path(path).stat().st_size, limits.MAX_BYTES)
            return Source(name, partial(_open, Path(path)))
        pipe = sys.stdin.buffer if path == STDIN else stack.enter_context(_open(Path(path)))
    store = stack.enter_context(tempfile.SpooledTemporaryFile(_HELD))  # noqa: SIM115
    return Source(name, Spool(name, pipe, store).open)


def _open(path: Path) -> IO[bytes]:
    return path.open("rb")


def folder_members(folder: Path) -> Members:
    def fail(error: OSError) -> None:
        raise error

    members: Members = {}
    count = 0
    with reading(str(folder)):
        for parent, folders, names in os.walk(folder, onerror=fail, followlinks=True):
            folders[:] = [name for name in folders if not name.startswith(".")]
            _check_count(str(folder), count := count + len(folders) + len(names))
            # A broken link stays on the list, to fail when it is read: it may be a lost part.
            for path in (Path(parent, name) for name in names):
                if path.is_file() or not path.exists():
                    members[path.relative_to(folder).as_posix()] = partial(_open, path)
    return dict(sorted(members.items()))


def archive_members(source: Source, stack: ExitStack) -> Members | None:
    """In the order in which they are stored. None if this is no archive."""
    if not (source.is_zip or source.is_tar):
        return None
    file = stack.enter_context(source.open())
    entries = _zip_entries(source.name, file) if source.is_zip else _tar_entries(source.name, file)
    members: Members = {}
    total = 0
    try:
        for count, (name, size, opener) in enumerate(entries, 1):
            _check_count(source.name, count)
            check_bytes(source.name, total := total + size, limits.MAX_BYTES)
            if opener is not None and members.setdefault(name, opener) is not opener:
                raise mistake(source.name, None, f"holds {name!r} twice: unpack it")
    except (zipfile.BadZipFile, NotImplementedError, UnicodeError, RecursionError) as error:
        cause = f"not a readable .xlsx workbook or archive: {error}"
        raise mistake(source.name, None, cause) from None
    return None if _OFFICE_MARKS & members.keys() else members


_Entries = Iterator[tuple[str, int, Callable[[], IO[bytes]] | None]]


def _zip_entries(name: str, file: IO[bytes]) -> _Entries:
    archive = zipfile.ZipFile(file)

    def open_member(member: zipfile.ZipInfo) -> IO[bytes]:
        # Only with these two methods does zipfile inflate a little at a time.
        if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise mistake(name, None, "this zip uses a compression that is not read: unpack it")
        try:
            return archive.open(member)
        except (RuntimeError, ValueError):
            raise mistake(name, None, "this zip is encrypted or damaged: unpack it") from None

    for member in archive.infolist():
        path = member.filename.replace("\\", "/")
        yield path, member.file_size, None if path.endswith("/") else partial(open_member, member)


def _tar_entries(name: str, file: IO[bytes]) -> _Entries:
    guarded = _TarStream(name, file)
    archive = tarfile.TarFile(fileobj=cast(IO[bytes], guarded))

    def extract(member: tarfile.TarInfo) -> IO[bytes]:
        if not member.isreg():
            raise mistake(name, None, f"{member.name!r} is a link, which is not followed")
        return cast(IO[bytes], archive.extractfile(member))

    # Each step back in a compressed tar decompresses it again from its start.
    @lru_cache(maxsize=1)
    def held(member: tarfile.TarInfo) -> bytes:
        return extract(member).read()

    def open_member(member: tarfile.TarInfo) -> IO[bytes]:
        return io.BytesIO(held(member)) if member.size <= _HELD else extract(member)

    for member in archive:
        opener = None if member.isdir() else partial(open_member, member)
        yield member.name.removeprefix("./"), member.size, opener
    # tarfile takes a header that is cut short or damaged for the end of the archive.
    if guarded.last != bytes(tarfile.BLOCKSIZE):
        raise mistake(name, None, "the archive is damaged or cut short")
    guarded.is_listing = False
    # Only at its end does a compressed stream check its sum.
    while file.read(_TAR_HEADER):
        check_bytes(name, file.tell(), limits.MAX_BYTES)


class _TarStream:
    """tarfile reads a long name or an extended header whole, whatever size it declares."""

    def __init__(self, name: str, file: IO[bytes]) -> None:
        self._name, self._file = name, file
        self.seek, self.tell, self.seekable = file.seek, file.tell, file.seekable
        self.is_listing = True
        self.last = b""

    def read(self, size: int) -> bytes:
        if not self.is_listing:
            return self._file.read(size)
        if not 0 <= size <= _TAR_HEADER:
            raise mistake(self._name, None, "the archive is damaged: a header is too long")
        self.last = self._file.read(size)
        return self.last


def _check_count(name: str, count: int) -> None:
    if count > limits.MAX_FILES:
        raise mistake(name, None, f"holds more than the limit of {limits.MAX_FILES:,} files")
