"""Bytes that can be read more than once: decompression, and the limits on size."""

import bz2
import gzip
import hashlib
import lzma
import re
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path, PurePath
from typing import IO, Any

from fedkcore.graphs import limits
from fedkcore.graphs.errors import InputError, mistake

_HEAD = 2048
_CHUNK = 1 << 17
_COMPRESSED: list[tuple[bytes, Callable[[IO[bytes]], Any]]] = [
    (rb"\x1f\x8b", gzip.open),
    (rb"BZh[1-9](1AY&SY|\x17rE8P\x90)", bz2.open),
    (rb"\xfd7zXZ\0", lzma.open),
]
_COMPRESSED_SUFFIXES = (".gz", ".bz2", ".xz")
_DAMAGED = (EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, tarfile.TarError)
_UNPACK = "unpack it and name the file inside"
_EXPORT = "export the table as CSV"
_BINARY = [
    (rb"(?s).{257}ustar[\0 ]", "an archive inside an archive", _UNPACK),
    (rb"7z\xbc\xaf|Rar!\x1a|\x28\xb5\x2f\xfd", "a 7z, RAR or Zstandard archive", _UNPACK),
    (rb"\xd0\xcf\x11\xe0", "an old (.xls) or encrypted workbook", "save it as .xlsx or CSV"),
    (rb"ARROW1\0|ORC[\0-\x1f]|Obj\x01", "an Arrow, ORC or Avro file", f"{_EXPORT} or Parquet"),
    (rb"SQLite format 3\0", "an SQLite database", _EXPORT),
    (rb"MATLAB \d\.\d MAT|\x89HDF|\x93NUMPY", "a MATLAB, HDF5 or NumPy file", _EXPORT),
    (rb"\x80[\x02-\x05]|RD[XA][23]\n", "a Python pickle or R data file", _EXPORT),
    (rb"%PDF-", "a PDF document", _EXPORT),
]


_WATCHED: ContextVar[tuple[Callable[[str], bool], dict[str, str]]] = ContextVar("watched")
"""Which sources to hash, and their digests by name."""


@contextmanager
def hashing(**paths: str | None) -> Iterator[dict[str, str]]:
    """Once the block has read those inputs, the dict has the SHA-256 of each.

    A folder has that of the sorted digests of the files that were read from it.
    """
    given = {role: path for role, path in paths.items() if path is not None}
    names = {role: "standard input" if path == "-" else path for role, path in given.items()}
    folders = {role: f"{path.rstrip('/')}/" for role, path in names.items() if Path(path).is_dir()}
    read, found = dict[str, str](), dict[str, str]()
    token = _WATCHED.set(
        (lambda name: name in names.values() or name.startswith(tuple(folders.values())), read)
    )
    try:
        yield found
    finally:
        _WATCHED.reset(token)
    found |= {role: read[name] for role, name in names.items() if name in read}
    for role, folder in folders.items():
        parts = sorted(read[one] for one in read.keys() - names.values() if one.startswith(folder))
        found[role] = hashlib.sha256("".join(parts).encode()).hexdigest()


@dataclass(frozen=True)
class Source:
    """The contents of a file. Compression is told by content, not by name."""

    name: str
    open_raw: Callable[[], IO[bytes]]

    @contextmanager
    def open(self, glance: bool = False) -> Iterator[IO[bytes]]:
        with reading(self.name), self.open_raw() as raw:
            start = raw.read(10)
            raw.seek(0)
            opener = next((opener for magic, opener in _COMPRESSED if re.match(magic, start)), None)
            with opener(raw) if opener else raw as file:
                yield file
                if not glance:
                    self._hash(raw)

    def _hash(self, raw: IO[bytes]) -> None:
        """After each pass, and from the descriptor that it read, whatever the path means by now."""
        wanted, read = _WATCHED.get((None, {}))
        if wanted and wanted(self.name):
            raw.seek(0)
            digest = hashlib.sha256()
            while chunk := raw.read(_CHUNK):
                digest.update(chunk)
            if read.setdefault(self.name, digest.hexdigest()) != digest.hexdigest():
                raise mistake(self.name, None, "it changed while it was being read; try again")

    def chunks(self) -> Iterator[bytes]:
        """Small enough that the rows of one stay in the processor's cache."""
        with self.open() as file:
            while chunk := file.read(_CHUNK):
                yield chunk

    def whole(self) -> bytes:
        with self.open() as file:
            data = file.read(limits.MAX_DOCUMENT_BYTES + 1)
            check_bytes(self.name, len(data), limits.MAX_DOCUMENT_BYTES)
        return data

    @cached_property
    def head(self) -> bytes:
        with self.open(glance=True) as file:
            return file.read(_HEAD)

    @property
    def is_zip(self) -> bool:
        return self.head.startswith((b"PK\x03\x04", b"PK\x05\x06"))

    @property
    def is_tar(self) -> bool:
        return self.head[257:263] in (b"ustar\0", b"ustar ")

    @property
    def is_parquet(self) -> bool:
        return self.head.startswith(b"PAR1") and (self.head[4:5] == b"\x15" or b"\0" in self.head)

    def refuse_binary(self) -> None:
        for magic, kind, advice in _BINARY:
            if re.match(magic, self.head):
                raise mistake(self.name, None, f"this is {kind}, which is not read: {advice}")


@dataclass
class Budget:
    """What one input has used of the limits. All its parts draw on the same."""

    name: str
    size: int = 0
    lines: int = 0

    def spend(self, size: int, lines: int) -> None:
        self.size += size
        self.lines += lines
        check_bytes(self.name, self.size, limits.MAX_BYTES)
        # Beside the rows there may be a header.
        if self.lines > limits.MAX_LINES + 1:
            raise mistake(self.name, None, f"more than the limit of {limits.MAX_LINES:,} lines")


def check_bytes(name: str, size: int, limit: int) -> None:
    if size > limit:
        raise too_large(name, limit)


def too_large(name: str, limit: int) -> InputError:
    shown = f"{limit / 2**30:g} GiB" if limit >= 2**30 else f"{limit / 2**20:g} MiB"
    cause = f"larger than the limit of {shown} after decompression"
    advice = "; only a table with one edge to a line may be larger"
    return mistake(name, None, cause + advice * (limit < limits.MAX_BYTES))


def suffix_of(name: str) -> str:
    """The extension in lower case, not counting that of the compression."""
    path = PurePath(name.lower())
    return PurePath(path.stem).suffix if path.suffix in _COMPRESSED_SUFFIXES else path.suffix


@contextmanager
def reading(name: str) -> Iterator[None]:
    """Turn what files, decompressors and archives raise into a message."""
    try:
        yield
    except FileNotFoundError:
        raise mistake(name, None, "no such file") from None
    except (OSError, *_DAMAGED) as error:
        if isinstance(error, OSError) and error.strerror:
            raise mistake(name, None, f"cannot be read: {error.strerror}") from None
        raise mistake(name, None, f"the data is damaged or cut short: {error}") from None
