"""Putting a provisioned home in a volume, once. From then on only the volume counts."""

import fcntl
import os
from pathlib import Path

from fedkcore.containers.parcel import Files
from fedkcore.peer.files import create_file
from fedkcore.peer.home.home import IDENTITY, SETTINGS, Home
from fedkcore.peer.home.identity import certificate_in, fingerprint
from fedkcore.protocol.errors import UsageError

PARTY_USER = 10001
"""The user and group of docker/Dockerfile."""
ORIGIN = "provisioned-as"
"""The fingerprint that the home came with, by which we know it after it has changed its key."""


def has_home(folder: Path) -> bool:
    return (folder / SETTINGS).exists()


def holds_another(folder: Path, files: Files) -> bool:
    """Volumes outlive a trial. Left alone, such a one would answer for the earlier graph."""
    if (folder / ORIGIN).exists():
        return (folder / ORIGIN).read_bytes() != _origin(files)
    return has_home(folder) and _line(Home(folder).certificate) != _origin(files)


def install(folder: Path, files: Files) -> None:
    """Make the home, or finish making it. No file that is there is ever replaced."""
    folder.mkdir(mode=0o700, exist_ok=True)
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX)  # Two containers may start on one volume.
        wanted = {ORIGIN: _origin(files)}
        if not has_home(folder):
            _check_unused(folder, files)
            _hand_over(folder)
            wanted = files | wanted
        for name in sorted(wanted, key=lambda name: name == SETTINGS):  # It marks a complete home.
            for parent in reversed(Path(name).parents[:-1]):
                (folder / parent).mkdir(exist_ok=True)
                _hand_over(folder / parent)
            if not (folder / name).exists():
                create_file(folder / name, wanted[name])
    finally:
        os.close(descriptor)


def _check_unused(folder: Path, files: Files) -> None:
    for name, content in files.items():
        if (folder / name).exists() and (folder / name).read_bytes() != content:
            raise UsageError(
                f"{folder} has no {SETTINGS}, but its {name} is not as provisioned; "
                f"put {SETTINGS} back, or delete the volume to start afresh"
            )


def _hand_over(folder: Path) -> None:
    folder.chmod(0o700)
    if os.geteuid() == 0:
        os.chown(folder, PARTY_USER, PARTY_USER)  # The files then go to the folder's owner.


def _origin(files: Files) -> bytes:
    try:
        return _line(certificate_in(files.get(IDENTITY, b"")))
    except ValueError:
        raise UsageError(f"a provisioned {IDENTITY} is missing or damaged") from None


def _line(certificate: bytes) -> bytes:
    return fingerprint(certificate).encode() + b"\n"
