"""Reading standard input or a pipe more than once."""

import io
import os
from typing import IO, Any

from fedkcore.graphs import limits
from fedkcore.graphs.errors import mistake
from fedkcore.graphs.files.source import check_bytes

_CHUNK = 1 << 16


class Spool:
    """Copies a pipe to `store` only as far as someone has read, so that endless input is cheap."""

    def __init__(self, name: str, pipe: IO[bytes], store: IO[bytes]) -> None:
        self._name, self._pipe, self._store = name, pipe, store
        self._size = 0
        self._has_ended = False

    def open(self) -> IO[bytes]:
        return io.BufferedReader(_Replay(self))

    def fill(self, size: int) -> int:
        """Take in so many bytes, if there are so many, and say how many are held."""
        while self._size < size and not self._has_ended:
            chunk = self._pipe.read(_CHUNK)
            self._has_ended = not chunk
            check_bytes(self._name, self._size + len(chunk), limits.MAX_BYTES)
            try:
                self._store.seek(self._size)
                self._size += self._store.write(chunk)
            except OSError as error:
                cause = f"cannot keep a temporary copy ({error.strerror})"
                raise mistake(self._name, None, f"{cause}: name a file, or set TMPDIR") from None
        return self._size

    def read(self, start: int, size: int) -> bytes:
        self.fill(start + size)
        self._store.seek(start)
        return self._store.read(size)


class _Replay(io.RawIOBase):
    def __init__(self, spool: Spool) -> None:
        self._spool = spool
        self._position = 0

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        if whence == os.SEEK_END:
            offset += self._spool.fill(limits.MAX_BYTES + 1)
        elif whence == os.SEEK_CUR:
            offset += self._position
        self._position = max(offset, 0)
        return self._position

    def readinto(self, buffer: Any) -> int:
        data = self._spool.read(self._position, len(buffer))
        buffer[: len(data)] = data
        self._position += len(data)
        return len(data)
