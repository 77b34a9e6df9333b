"""The one exception of this package."""

import re

_NO_MEMORY = re.compile(r"(?i)(out of|allocate|not enough) memory|bad_alloc|failed to map segment")


class InputError(ValueError):
    """A mistake in what the user gave us. The message is meant to be shown as it is."""

    name = cause = ""
    line: int | None = None


def mistake(name: str, line: int | None, cause: str) -> InputError:
    """An error that says where the mistake is."""
    error = InputError(f"{name}, line {line}: {cause}" if line else f"{name}: {cause}")
    error.name, error.line, error.cause = name, line, cause
    return error


def raise_if_out_of_memory(error: BaseException | None) -> None:
    """Libraries pass it on as errors of their own, which would be blamed on the file."""
    while error is not None:
        if isinstance(error, MemoryError) or _NO_MEMORY.search(str(error)):
            raise MemoryError from None
        error = error.__context__


def quoted(text: str, width: int = 60) -> str:
    """A piece of the input, short and with its control characters escaped, for a message."""
    return repr(text if len(text) <= width else text[:width] + "...")


def listed(names: list[str], most: int = 12) -> str:
    """The first few names, for a message."""
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(quoted(name, 30) for name in names[:most]) + more


def counted(number: int, one: str, many: str = "") -> str:
    """`1 loop`, `2 loops`."""
    return f"{number:,} {one if number == 1 else many or one + 's'}"
