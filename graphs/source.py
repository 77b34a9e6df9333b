"""From a path to bytes: standard input, decompression and the limit on size."""

import bz2
import gzip
import io
import lzma
import os
import re
import sys
import zlib
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path, PurePath

from fedkcore.graphs import limits
from fedkcore.graphs.errors import InputError, mistake

STDIN = "-"

_COMPRESSED: list[tuple[bytes, Callable[[io.BytesIO], io.BufferedIOBase]]] = [
    (rb"\x1f\x8b", gzip.open),
    (rb"BZh[1-9]1AY&SY", bz2.open),
    (rb"\xfd7zXZ\0", lzma.open),
]
_COMPRESSED_SUFFIXES = (".gz", ".bz2", ".xz")
_UNPACK = "unpack it and name the file inside"
_EXPORT = "export the table as CSV"
_BINARY = [
    (rb"(?s).{257}ustar[\0 ]", "a tar archive", _UNPACK),
    (rb"7z\xbc\xaf|Rar!\x1a|\x28\xb5\x2f\xfd", "a 7z, RAR or Zstandard archive", _UNPACK),
    (rb"\xd0\xcf\x11\xe0", "an old (.xls) or encrypted workbook", "save it as .xlsx or CSV"),
    (rb"PAR1\x15|ARROW1\0", "a Parquet or Arrow file", _EXPORT),
    (rb"SQLite format 3\0", "an SQLite database", _EXPORT),
    (rb"MATLAB \d\.\d MAT|\x89HDF|\x93NUMPY", "a MATLAB, HDF5 or NumPy file", _EXPORT),
    (rb"\x80[\x02-\x05]|RD[XA][23]\n", "a Python pickle or R data file", _EXPORT),
    (rb"%PDF-", "a PDF document", _EXPORT),
]


@dataclass(frozen=True)
class Source:
    """The contents of a file, decompressed."""

    name: str
    data: bytes

    @property
    def suffix(self) -> str:
        """The extension in lower case, not counting that of the compression."""
        path = PurePath(self.name.lower())
        return PurePath(path.stem).suffix if path.suffix in _COMPRESSED_SUFFIXES else path.suffix

    @property
    def is_zip(self) -> bool:
        return self.data.startswith(b"PK\x03\x04")


def read_source(path: str | os.PathLike[str]) -> Source:
    """Read a file, or standard input for `-`. Compression is told by content, not by name."""
    name = "standard input" if path == STDIN else os.fspath(path)
    try:
        if path == STDIN:
            data = sys.stdin.buffer.read(limits.MAX_BYTES + 1)
        else:
            with Path(path).open("rb") as file:
                data = file.read(limits.MAX_BYTES + 1)
    except FileNotFoundError:
        raise mistake(name, None, "no such file") from None
    except OSError as error:
        raise mistake(name, None, f"cannot be read: {error.strerror}") from None
    if len(data) <= limits.MAX_BYTES:
        data = _decompress(name, data)
    if len(data) > limits.MAX_BYTES:
        raise too_large(name)
    for magic, kind, advice in _BINARY:
        if re.match(magic, data):
            raise mistake(name, None, f"this is {kind}, which is not read: {advice}")
    return Source(name, data)


def too_large(name: str) -> InputError:
    limit = f"{limits.MAX_BYTES / 2**20:g} MiB"
    return mistake(name, None, f"larger than the limit of {limit} after decompression")


def _decompress(name: str, data: bytes) -> bytes:
    opener = next((opener for magic, opener in _COMPRESSED if re.match(magic, data)), None)
    if opener is None:
        return data
    try:
        with opener(io.BytesIO(data)) as file:
            return file.read(limits.MAX_BYTES + 1)
    except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
        raise mistake(name, None, f"the compressed data is damaged or cut short: {error}") from None
