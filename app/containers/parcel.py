"""A home on its way to a volume: all its files, or one ZIP file of them that fits in a secret."""

import io
import zlib
from pathlib import Path, PurePosixPath
from zipfile import ZIP_DEFLATED, BadZipFile, ZipFile

from fedkcore.peer.home.home import IDENTITY, LOCK, QUEUE, RUNNING, SETTINGS, Home
from fedkcore.protocol.errors import UsageError

Files = dict[str, bytes]
"""By their paths within the home."""

_PIECE = 1 << 20


def files_of(home: Home) -> Files:
    """Whatever is there, but for the traces of a process."""
    found = {path.relative_to(home.path).as_posix(): path for path in sorted(home.path.rglob("*"))}
    return {
        name: path.read_bytes()
        for name, path in found.items()
        if path.is_file() and name not in (LOCK, QUEUE, RUNNING)
    }


def parcels(homes: dict[str, Home], most: int, engine: str) -> dict[str, bytes]:
    """SERVICE.zip for each service. Raises UsageError at the first of more than `most` bytes."""
    packed = {}
    for service, home in homes.items():
        if (parcel := _pack(files_of(home), most)) is None:
            raise UsageError(
                f"the home of {home.settings.name!r} does not fit in a {engine} secret, which "
                f"holds {round(most / 1024):,} KiB, even when compressed; split the graph among "
                "more parties, or use --compose"
            )
        packed[f"{service}.zip"] = parcel
    return packed


def unpack(parcel: Path) -> Files:
    try:
        with ZipFile(parcel) as archive:
            files = {name: archive.read(name) for name in archive.namelist() if name[-1:] != "/"}
    except (BadZipFile, zlib.error) as error:
        raise UsageError(f"{parcel} is damaged: {error}") from None
    outside = any(name.startswith("/") or ".." in PurePosixPath(name).parts for name in files)
    if outside or not files.keys() >= {IDENTITY, SETTINGS}:
        raise UsageError(f"{parcel} does not hold the files of one home")
    return files


def _pack(files: Files, most: int) -> bytes | None:
    packed = io.BytesIO()
    with ZipFile(packed, "w", ZIP_DEFLATED) as archive:
        for name, content in files.items():
            with archive.open(name, "w") as member:
                for start in range(0, len(content), _PIECE):
                    member.write(content[start : start + _PIECE])
                    if packed.tell() > most:
                        return None
    return packed.getvalue() if packed.tell() <= most else None
