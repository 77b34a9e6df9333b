"""One file that holds a whole home, as it was at one moment: a zip, which has its own checksums."""

import os
import shutil
import zipfile
import zlib
from pathlib import Path

from fedkcore.peer.files import check_format, drafted, scratch
from fedkcore.peer.home import home as files
from fedkcore.peer.home.home import Home, check_vacant, founding
from fedkcore.peer.store.database import Database
from fedkcore.protocol.errors import UsageError

FORMAT = 1
_MARK = b"fedkcore backup "
# The key comes before the old ones, as `rotate` keeps the old one first. The settings come last.
_KEPT = (files.IDENTITY, files.OLD_KEYS, files.TOKEN, files.READER_TOKEN, "audit.log*")
_NEEDED = (files.DATABASE, files.IDENTITY, files.TOKEN, files.SETTINGS)

Place = str | os.PathLike[str]


def backup(home: Place, file: Place) -> None:
    """Write the party's whole home, running or not, to one file. That holds its private key."""
    party, target = Home(home), Path(file)
    if os.path.lexists(target) and not (target.is_file() and _format(target)):
        raise UsageError(f"{target} exists and is no fedkcore backup; choose another name")
    party.migrate()
    with drafted(target) as draft, scratch(target) as copy, zipfile.ZipFile(draft, "w") as archive:
        party.store.database.copy_to(Database(copy))
        archive.comment = _MARK + b"%d" % FORMAT
        archive.write(copy, files.DATABASE)
        for pattern in (*_KEPT, files.SETTINGS):
            for path in sorted(party.path.glob(pattern)):
                archive.writestr(path.name, path.read_bytes())


def restore(file: Place, home: Place) -> None:
    """Make a home from a backup, in a folder that holds no party."""
    source, path = Path(file), Path(home)
    check_vacant(path)
    if not (found := source.is_file() and _format(source)):
        raise UsageError(f"{source} is no file that `fedkcore backup` wrote, or is cut short")
    check_format(source, found, FORMAT)
    try:
        with zipfile.ZipFile(source) as archive, founding(path) as new:
            names = [name for name in archive.namelist() if _is_kept(name)]
            for name in dict.fromkeys([*names, *_NEEDED]):
                with new(name) as draft, archive.open(name) as member:
                    with draft.open("wb") as target:
                        shutil.copyfileobj(member, target)
                    if name == files.DATABASE:
                        with Database(draft).reading() as columns:
                            columns.check(thoroughly=True)
    except (zipfile.BadZipFile, zlib.error, KeyError, EOFError, NotImplementedError, RuntimeError):
        raise UsageError(f"{source} is damaged, so nothing was restored") from None
    Home(path).audit.note_if_possible("restore")


def _is_kept(name: str) -> bool:
    return "/" not in name and any(map(Path(name).match, _KEPT))


def _format(path: Path) -> int | None:
    try:
        with zipfile.ZipFile(path) as archive:
            number = archive.comment.removeprefix(_MARK)
            return int(number) if number != archive.comment and number.isdigit() else None
    except zipfile.BadZipFile:
        return None
