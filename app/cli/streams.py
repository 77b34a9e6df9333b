"""Standard output that cannot take everything: a narrow encoding, or a full disk."""

import codecs
import io
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager

_SPELL_OUT = "fedkcore.spell_out"


@contextmanager
def spelling_out() -> Iterator[None]:
    """Print what standard output cannot encode as `\\u0436`, and afterwards say so."""
    stream, spelled = sys.stdout, False
    if not isinstance(stream, io.TextIOWrapper):
        yield
        return

    def spell_out(error: UnicodeError) -> tuple[str | bytes, int]:
        nonlocal spelled
        spelled = True
        return codecs.backslashreplace_errors(error)

    codecs.register_error(_SPELL_OUT, spell_out)
    stream.reconfigure(errors=_SPELL_OUT)
    try:
        yield
    finally:
        if spelled:
            print(
                f"warning: characters that {stream.encoding} lacks were printed as escapes; "
                "set PYTHONIOENCODING=utf-8 to keep them",
                file=sys.stderr,
            )


def as_printed(text: str) -> str:
    """What standard output will make of it, for measuring a column."""
    if getattr(sys.stdout, "errors", None) != _SPELL_OUT:
        return text
    return text.encode(sys.stdout.encoding, _SPELL_OUT).decode(sys.stdout.encoding)


def give_up_stuck_output() -> bool:
    """Drop what standard output will not take, or Python complains again as it exits."""
    try:
        if sys.stdout is not None:
            sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return True
    return False
