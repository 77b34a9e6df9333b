"""From bytes to text and numbered lines, the same way for every format."""

import codecs
import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain

from fedkcore.graphs import limits
from fedkcore.graphs.errors import InputError, mistake, quoted
from fedkcore.graphs.source import Source

# The little-endian mark of UTF-32 begins with that of UTF-16, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_XML_ENCODING = re.compile(rb"""\s*<\?xml[^>]{0,100}encoding=["']([\w.-]+)["']""")
# In Western text, letters outside ASCII stand alone or in pairs and most are Latin letters.
_NOT_WESTERN = re.compile(
    rb"[\x80-\xff]{4}|(?<![A-Za-z\x80-\xff])[\x80-\xff]{2,3}(?![A-Za-z\x80-\xff])"
    rb"|[\x81\x83\x8d\x8f\x90\x9d]|[\xc2-\xc5][\x80-\xbf]"
)
_ASK = "save the file as UTF-8, or name its code page with --encoding (cp1252, cp1251, gbk, ...)"
_CHUNK = 1 << 16


@dataclass(frozen=True)
class Text:
    """Decoded text in composed form (NFC), whose only line end is the line feed."""

    name: str
    content: str

    def lines(self) -> Iterator[str]:
        return chain.from_iterable(self._chunks())

    def _chunks(self) -> Iterator[list[str]]:
        """Splitting a little at a time keeps memory flat. Only a chunk's last line can be long."""
        content, start, number = self.content, 0, 1
        stop = len(content) - content.endswith("\n")
        while start < stop:
            end = content.find("\n", start + _CHUNK)
            end = stop if end < 0 else end
            lines = content[start:end].split("\n")
            if len(lines[-1]) > limits.MAX_LINE_LENGTH:
                cause = f"longer than the limit of {limits.MAX_LINE_LENGTH:,} characters"
                raise mistake(self.name, number + len(lines) - 1, cause)
            yield lines
            start, number = end + 1, number + len(lines)

    def line_at(self, offset: int) -> int:
        return self.content.count("\n", 0, offset) + 1


def decode(source: Source, encoding: str | None, notes: list[str]) -> Text:
    """Believe a byte-order mark, then valid UTF-8, then `encoding`, then what the file declares."""
    content = _characters(source, encoding, notes)
    # Joined files have marks in the middle, DOS ends a file with Ctrl-Z, and Python's csv module
    # on Windows often doubles the carriage return.
    content = content.replace("\ufeff", "").rstrip("\x1a\0")
    content = content.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if content.count("\n") > limits.MAX_LINES:
        raise mistake(source.name, None, f"more than the limit of {limits.MAX_LINES:,} lines")
    text = Text(source.name, unicodedata.normalize("NFC", content))
    if (offset := text.content.find("\0")) >= 0:
        cause = "has a NUL byte, so this is not a text file, or it needs --encoding"
        raise mistake(source.name, text.line_at(offset), cause)
    return text


def _characters(source: Source, encoding: str | None, notes: list[str]) -> str:
    data = source.data
    if encoding is not None:
        _check_encoding(encoding, "--encoding")
    for mark, marked in _MARKS:
        if data.startswith(mark):
            return _strictly(source, marked)
    if wide := _unmarked_utf16(data[:2000]):
        return _strictly(source, encoding if encoding and "16" in encoding else wide)
    if encoding and (data.isascii() or b"\0" in data):
        return _strictly(source, encoding)
    try:
        # One --encoding serves the graph and its labels, and one of them may be UTF-8.
        return data.decode("utf-8")
    except UnicodeDecodeError as error:
        offset = error.start
    if encoding is None and (declared := _XML_ENCODING.match(data)):
        encoding = declared[1].decode()
        _check_encoding(encoding, source.name)
    if encoding is not None:
        return _strictly(source, encoding)
    line = len(data[: offset + 1].splitlines())
    if b"\0" in data:
        raise mistake(source.name, None, "this is a binary file of a kind that is not read")
    if _NOT_WESTERN.search(data) or not data[:offset].isascii():
        raise mistake(source.name, line, f"not valid UTF-8: {_ASK}")
    sample = data[max(0, offset - 15) : offset + 15].decode("cp1252")
    sample = next(piece for piece in sample.splitlines() if not piece.isascii())
    notes.append(
        f"{source.name}: not UTF-8, so read as Windows-1252; line {line} has {quoted(sample)} "
        "(if that is wrong, give --encoding)"
    )
    return data.decode("cp1252")


def _unmarked_utf16(head: bytes) -> str | None:
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) < len(head) / 20:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _check_encoding(encoding: str, origin: str) -> None:
    try:
        "a".encode(encoding)
    except (LookupError, ValueError):
        raise InputError(f"{origin}: unknown encoding {quoted(encoding)}") from None


def _strictly(source: Source, encoding: str) -> str:
    try:
        return source.data.decode(encoding)
    except UnicodeError as error:
        before = source.data[: getattr(error, "start", 0)]
        raise mistake(
            source.name, before.count(b"\n") + 1, f"not valid {encoding}: {_ASK}"
        ) from None
