"""One file that holds a whole home, as it was at one moment: a zip, which has its own checksums."""

import os
import shutil
import zipfile
from contextlib import suppress
from pathlib import Path

from fedkcore.peer.files import check_format, drafted, scratch
from fedkcore.peer.home import audit
from fedkcore.peer.home import home as files
from fedkcore.peer.home.home import Home, check_vacant, founding
from fedkcore.peer.store.database import Database
from fedkcore.protocol.errors import UsageError

FORMAT = 1
_MARK = b"fedkcore backup "
# The key comes before the old ones, as `rotate` keeps the old one first. The settings come last.
_KEPT = (files.IDENTITY, files.OLD_KEYS, files.TOKEN, files.READER_TOKEN)
_LOG = (f"{audit.LOG}*", audit.HEAD)
_NEEDED = (files.DATABASE, files.IDENTITY, files.TOKEN, files.SETTINGS)
_BAD_ZIP = (zipfile.BadZipFile, EOFError, KeyError, RuntimeError, ValueError)

Place = str | os.PathLike[str]


def backup(home: Place, file: Place) -> None:
    """Write the party's whole home, running or not, to one file. That holds its private key."""
    party, target = Home(home), Path(file)
    if os.path.lexists(target) and not (target.is_file() and _format(target)):
        raise UsageError(f"{target} exists and is no fedkcore backup; choose another name")
    party.migrate()
    _check(party)
    with (
        party.audit.before(audit.entry("backup", file=str(target.absolute()))),
        drafted(target) as draft,
        scratch(target) as copy,
        zipfile.ZipFile(draft, "w") as archive,
    ):
        party.store.database.copy_to(Database(copy))
        archive.comment = _MARK + b"%d" % FORMAT
        archive.write(copy, files.DATABASE)
        for name, content in party.audit.files().items():
            archive.writestr(name, content)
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
            if not all(map(_is_ours, archive.infolist())):
                raise UsageError("it holds a file that is no part of a home")
            for name in [*(set(archive.namelist()) - set(_NEEDED)), *_NEEDED]:
                with new(name) as draft, archive.open(name) as member, draft.open("wb") as target:
                    shutil.copyfileobj(member, target)
            _check(Home(path))
            Home(path).store.load()
            Home(path).audit.note("restore")
    except _BAD_ZIP as error:
        cause = error if isinstance(error, UsageError) else "it is damaged"
        raise UsageError(f"nothing was restored from {source}: {cause}") from None


def _check(party: Home) -> object:
    """Raises unless the small files are fit to run a party."""
    return party.settings, party.fingerprint, party.succession(), party.token()


def _is_ours(member: zipfile.ZipInfo) -> bool:
    """Nothing is compressed, so no member outgrows the file."""
    name, plain = member.filename, member.compress_type == zipfile.ZIP_STORED
    known = "/" not in name and any(map(Path(name).match, _KEPT + _LOG + _NEEDED))
    return known and plain and member.header_offset >= 0


def _format(path: Path) -> int | None:
    with suppress(*_BAD_ZIP), zipfile.ZipFile(path) as archive:
        return int(archive.comment[len(_MARK) :]) if archive.comment.startswith(_MARK) else None
    return None
