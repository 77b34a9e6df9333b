"""From bytes to text and numbered lines, the same way for every format."""

import codecs
import io
import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain

from fedkcore.graphs import limits
from fedkcore.graphs.errors import InputError, mistake, quoted
from fedkcore.graphs.files.source import Budget, Source, check_bytes

# The little-endian mark of UTF-32 begins with that of UTF-16, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_XML_ENCODING = re.compile(rb"""\s*<\?xml[^>]{0,100}encoding=["']([\w.-]+)["']""")
# In Western text, letters outside ASCII stand alone or in pairs and most are Latin letters. The
# pattern opens with one set of bytes, which lets the search skip over ASCII quickly.
_NOT_WESTERN = re.compile(
    rb"(?s)[\x80-\xff](?:[\x80-\xff]{3}"
    rb"|(?<![A-Za-z\x80-\xff].)[\x80-\xff]{1,2}(?![A-Za-z\x80-\xff])"
    rb"|(?<=[\x81\x83\x8d\x8f\x90\x9d])|(?<=[\xc2-\xc5])[\x80-\xbf])"
)
_ASK = "save the file as UTF-8, or name its code page with --encoding (cp1252, cp1251, gbk, ...)"
_HEAD = 20_000


@dataclass(frozen=True)
class Text:
    """Decoded text in composed form (NFC), whose only line end is the line feed."""

    name: str
    blocks: Callable[[], Iterable[str]]
    """The text from its start. A block ends where a line does, unless that line is too long."""
    size: int
    """In bytes."""
    line_count: int

    def numbered_blocks(self) -> Iterator[tuple[range, str]]:
        """Each block, after the numbers of its lines."""
        first = 1
        for block in self.blocks():
            if len(block) > limits.MAX_LINE_LENGTH:
                for number, line in enumerate(lines_of(block), first):
                    if len(line) > limits.MAX_LINE_LENGTH:
                        cause = f"longer than the limit of {limits.MAX_LINE_LENGTH:,} characters"
                        raise mistake(self.name, number, cause)
            count = block.count("\n") + (not block.endswith("\n"))
            yield range(first, first + count), block
            first += count

    def lines(self) -> Iterator[str]:
        return chain.from_iterable(lines_of(block) for _, block in self.numbered_blocks())

    def head(self) -> str:
        head = ""
        for block in self.blocks():
            if len(head := head + block) >= _HEAD:
                break
        return head[:_HEAD]

    def is_blank(self) -> bool:
        return all(block.isspace() for block in self.blocks())

    @cached_property
    def content(self) -> str:
        """All of it, for the formats that do not go line by line."""
        check_bytes(self.name, self.size, limits.MAX_DOCUMENT_BYTES)
        return "".join(self.blocks())

    def line_at(self, offset: int) -> int:
        return self.content.count("\n", 0, offset) + 1


def lines_of(block: str) -> list[str]:
    return block.removesuffix("\n").split("\n")


class _UndecodableError(InputError):
    def __init__(self, name: str, encoding: str, line: int, before: bytes, rest: bytes) -> None:
        super().__init__(f"{name}, line {line}: not valid {encoding}: {_ASK}")
        self.line, self.before, self.rest = line, before, rest


def decode(source: Source, encoding: str | None, notes: list[str], budget: Budget) -> Text:
    """Believe a byte-order mark, then valid UTF-8, then `encoding`, then what the file declares.

    This runs through the whole file once, so that one past the limits is refused before any row
    of it is parsed.
    """
    source.refuse_binary()
    if encoding is not None:
        _check_encoding(encoding, "--encoding")
    if marked := next((name for mark, name in _MARKS if source.head.startswith(mark)), None):
        return _survey(source, marked, budget)[0]
    if wide := _unmarked_utf16(source.head):
        return _survey(source, encoding if encoding and "16" in encoding else wide, budget)[0]
    if encoding and b"\0" in source.head:
        return _survey(source, encoding, budget)[0]
    trial = replace(budget)
    try:
        # One --encoding serves the graph and its labels, and one of them may be UTF-8.
        text, is_ascii = _survey(source, "utf-8", trial)
    except _UndecodableError as error:
        if encoding is None and (declared := _XML_ENCODING.match(source.head)):
            encoding = declared[1].decode()
            _check_encoding(encoding, source.name)
        if encoding is None:
            return _as_western(source, error, notes, budget)
    else:
        if not (encoding and is_ascii):
            budget.spend(trial.size - budget.size, trial.lines - budget.lines)
            return text
    return _survey(source, encoding, budget)[0]


def _as_western(source: Source, error: _UndecodableError, notes: list[str], budget: Budget) -> Text:
    if b"\0" in error.before + error.rest:
        raise mistake(source.name, None, "this is a binary file of a kind that is not read")
    refusal = mistake(source.name, error.line, f"not valid UTF-8: {_ASK}")

    def checked() -> Iterator[bytes]:
        # A match needs its neighbours on both sides, so the search overlaps the last chunk.
        tail = b"\n" * 5
        for chunk in chain(source.chunks(), [b""]):
            window = tail + (chunk or b"\n" * 4)
            found = None if window.isascii() else _NOT_WESTERN.search(window, 1)
            if found and found.start() < len(window) - 4:
                raise refusal
            tail = window[-5:]
            yield chunk

    if not error.before.isascii():
        raise refusal
    text = _survey(source, "cp1252", budget, checked())[0]
    sample = (error.before[-15:] + error.rest[:15]).decode("cp1252")
    sample = next(piece for piece in sample.split("\n") if not piece.isascii()).strip()
    notes.append(
        f"{source.name}: not UTF-8, so read as Windows-1252; line {error.line} has "
        f"{quoted(sample)} (if that is wrong, give --encoding)"
    )
    return text


def _survey(
    source: Source, encoding: str, budget: Budget, chunks: Iterable[bytes] | None = None
) -> tuple[Text, bool]:
    """The text, once all of it has been decoded within the limits, and whether it is ASCII."""
    start, lines, unbroken, is_ascii = budget.size, 0, 0, True

    def paid() -> Iterator[bytes]:
        for chunk in chunks or source.chunks():
            budget.spend(len(chunk), 0)
            yield chunk

    try:
        for block in _blocks(source.name, paid(), encoding):
            if (offset := block.find("\0")) >= 0:
                cause = "has a NUL byte, so this is not a text file, or it needs --encoding"
                raise mistake(source.name, lines + block.count("\n", 0, offset) + 1, cause)
            count = block.count("\n")
            budget.spend(0, count)
            lines += count
            unbroken = 0 if count else unbroken + len(block)
            check_bytes(source.name, unbroken, limits.MAX_DOCUMENT_BYTES)
            is_ascii &= block.isascii()
    except _UndecodableError as error:
        line = lines + (error.line or 0)
        raise _UndecodableError(source.name, encoding, line, error.before, error.rest) from None

    def blocks() -> Iterator[str]:
        return _blocks(source.name, source.chunks(), encoding)

    return Text(source.name, blocks, budget.size - start, lines + 1), is_ascii


def _blocks(name: str, chunks: Iterable[bytes], encoding: str) -> Iterator[str]:
    decoder, pending = codecs.getincrementaldecoder(encoding)(), ""
    for chunk in chain(filter(None, chunks), [b""]):
        try:
            pending += decoder.decode(chunk, final=not chunk)
        except UnicodeError as error:
            data, start = getattr(error, "object", chunk), getattr(error, "start", 0)
            line = len((data[:start] + b".").splitlines())
            raise _UndecodableError(name, encoding, line, data[:start], data[start:]) from None
        if not chunk:
            # DOS ends a file with Ctrl-Z.
            pending = pending.rstrip("\x1a\0")
        # A carriage return at the very end may have its line feed in the next chunk.
        end = pending.rfind("\n") + 1 or pending.rstrip("\r").rfind("\r") + 1
        if not chunk or len(pending) - end > 2 * limits.MAX_LINE_LENGTH:
            end = len(pending)
        if block := _tidied(pending[:end]):
            yield block
        pending = pending[end:]


def _tidied(block: str) -> str:
    # Joined files have marks in the middle, and Python's csv module on Windows often doubles the
    # carriage return.
    if "\r" in block:
        newlines = io.IncrementalNewlineDecoder(None, translate=True)
        plain = newlines.decode(block, final=True)
        if newlines.newlines != "\r\n":
            plain = newlines.decode(block.replace("\r\r\n", "\n"), final=True)
        block = plain
    return unicodedata.normalize("NFC", block.replace("\ufeff", ""))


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
