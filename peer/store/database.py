"""The database as columns of blobs, which change in one transaction or not at all.

SQLite trusts its pages, so a torn copy or a run of zeros could read as other data. Each part
therefore has a digest, and the seal is the XOR of them all: no part can be changed, lost or left
over from another day without an error.
"""

import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from functools import reduce
from hashlib import sha256
from operator import xor
from pathlib import Path

from fedkcore.peer.errors import MAY_STILL_APPLY, PeerError
from fedkcore.peer.files import check_format
from fedkcore.protocol.errors import UsageError

FORMAT = 1

_PATIENCE_SECONDS = 600.0
"""For another process, such as a backup, to finish."""
_PRAGMAS = """
    PRAGMA secure_delete = ON;  -- Overwrite what is removed. A write-ahead log would keep it.
    PRAGMA synchronous = EXTRA;  -- Or a power cut could bring back the journal, and undo a change.
    PRAGMA fullfsync = ON;
    PRAGMA temp_store = MEMORY;
    PRAGMA trusted_schema = OFF;
"""
# When SQLite rearranges a table's pages it leaves copies of rows that secure_delete never reaches.
# A gap of a page pushes the rest of each row into overflow pages, which it does overwrite.
_PUT = "REPLACE INTO parts VALUES (?, ?, ?, zeroblob(4096), ?, ?)"
_SCHEMA = f"""
    PRAGMA page_size = 4096;
    PRAGMA auto_vacuum = FULL;
    BEGIN;
    PRAGMA user_version = {FORMAT};
    CREATE TABLE parts (
        link TEXT NOT NULL, name TEXT NOT NULL, place INTEGER NOT NULL,
        gap BLOB NOT NULL, digest INTEGER NOT NULL, data BLOB NOT NULL,
        PRIMARY KEY (link, name, place)
    );
    CREATE TABLE seal (digest INTEGER NOT NULL);
    INSERT INTO seal VALUES (0);
    COMMIT;
"""
_DAMAGE = (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB, sqlite3.SQLITE_ERROR)


class Columns:
    """One transaction. A column belongs to a link or, with an empty name for that, to the party."""

    def __init__(self, path: Path, connection: sqlite3.Connection) -> None:
        self._path, self._run = path, connection.execute
        (version,) = self._run("PRAGMA user_version").fetchone()
        seal = self._run("SELECT digest FROM seal").fetchone() if version == FORMAT else None
        check_format(path, version or FORMAT, FORMAT)
        if seal is None or not isinstance(seal[0], int):
            raise damaged(path, "it is empty")
        self.seal: int = seal[0]

    def get(self, name: str, link: str = "") -> Iterator[bytes]:
        for place, digest in self._digests(name, link).items():
            query = "SELECT data FROM parts WHERE link = ? AND name = ? AND place = ?"
            (data,) = self._run(query, (link, name, place)).fetchone() or (None,)
            if not isinstance(data, bytes) or _digest(name, link, place, data) != digest:
                raise damaged(self._path, "a part is not as it was written")
            yield data

    def whole(self, name: str, link: str = "") -> bytes:
        return b"".join(self.get(name, link))

    def holds(self, name: str, parts: Iterable[bytes]) -> bool:
        digests = {place: _digest(name, "", place, data) for place, data in enumerate(parts)}
        return digests == self._digests(name, "")

    def put(self, name: str, parts: Iterable[bytes], link: str = "") -> None:
        """Only the parts that differ are written."""
        old = self._digests(name, link)
        for place, data in enumerate(parts):
            digest, was = _digest(name, link, place, data), old.pop(place, 0)
            if digest != was:
                self._run(_PUT, (link, name, place, digest, data))
                self.seal ^= digest ^ was
        for place, was in old.items():
            query = "DELETE FROM parts WHERE link = ? AND name = ? AND place = ?"
            self._run(query, (link, name, place))
            self.seal ^= was

    def drop(self, link: str) -> None:
        query = "SELECT DISTINCT name FROM parts WHERE link = ?"
        for (name,) in self._run(query, (link,)).fetchall():
            self.put(name, (), link)

    def check(self, thoroughly: bool) -> None:
        """Otherwise a part is checked only when it is read. The index must find every one."""
        names = self._run("SELECT DISTINCT name, link FROM parts NOT INDEXED").fetchall()
        digests = (digest for name in names for digest in self._digests(*name).values())
        if reduce(xor, digests, 0) != self.seal:
            raise damaged(self._path, "its parts are not of one moment")
        if thoroughly:
            if self._run("PRAGMA integrity_check(1)").fetchone() != ("ok",):
                raise damaged(self._path, "its pages do not fit together")
            for name in names:
                sum(map(len, self.get(*name)))

    def _digests(self, name: str, link: str) -> dict[int, int]:
        query = "SELECT place, digest FROM parts WHERE link = ? AND name = ? ORDER BY place"
        digests = dict(self._run(query, (link, name)))
        if not all(isinstance(digest, int) for digest in digests.values()):
            raise damaged(self._path, "a part has no digest")
        return digests


class Database:
    """Methods raise UsageError if the file is damaged, and PeerError if the system fails."""

    def __init__(self, path: Path) -> None:
        self.path = path

    def create(self) -> None:
        """In an empty file."""
        with self._connected("write") as connection:
            connection.executescript(_SCHEMA)

    @contextmanager
    def reading(self) -> Iterator[Columns]:
        with self._connected("read") as connection:
            connection.execute("BEGIN")
            yield Columns(self.path, connection)

    @contextmanager
    def writing(self) -> Iterator[Columns]:
        """On disk at the end of the block."""
        with self._connected("write") as connection:
            connection.execute("BEGIN IMMEDIATE")
            columns = Columns(self.path, connection)
            seal = columns.seal
            yield columns
            if columns.seal != seal:
                connection.execute("UPDATE seal SET digest = ?", (columns.seal,))
            connection.execute("COMMIT")

    def copy_to(self, other: "Database") -> None:
        """As it is at one moment, even while another process writes."""
        with self._connected("read") as source:
            source.execute("BEGIN")
            Columns(self.path, source).check(thoroughly=True)
            with other._connected("write") as target:
                source.backup(target)

    @contextmanager
    def _connected(self, verb: str) -> Iterator[sqlite3.Connection]:
        if not self.path.exists():
            raise UsageError(f"{self.path} is missing; restore the home from a backup")
        uri = f"{self.path.absolute().as_uri()}?mode=rw"
        try:
            connection = sqlite3.connect(uri, _PATIENCE_SECONDS, isolation_level=None, uri=True)
            with closing(connection):
                connection.executescript(_PRAGMAS)
                yield connection
        except (sqlite3.Error, UnicodeError) as error:
            code = getattr(error, "sqlite_errorcode", sqlite3.SQLITE_CORRUPT)
            if code & 0xFF in _DAMAGE:
                raise damaged(self.path, "SQLite cannot read it") from None
            doubt = f". {MAY_STILL_APPLY}" if code == sqlite3.SQLITE_IOERR_DIR_FSYNC else ""
            raise PeerError(f"cannot {verb} {self.path}: {error}{doubt}") from None


def damaged(path: Path, cause: str) -> UsageError:
    return UsageError(
        f"{path} is damaged: {cause}. Was it copied while the party ran? Restore a backup that "
        "`fedkcore backup` made, or a copy of the stopped party's folder"
    )


def _digest(name: str, link: str, place: int, data: bytes) -> int:
    digest = sha256(ascii((name, link, place)).encode())
    digest.update(data)
    return int.from_bytes(digest.digest()[:8], signed=True)
