"""Why a command failed: as a line for people, and for `--json` as the operator API would say it."""

import json
from collections.abc import Iterator
from typing import NamedTuple

import typer

from fedkcore.cli.streams import give_up_stuck_output
from fedkcore.display.safe_text import for_terminal
from fedkcore.graphs import InputError
from fedkcore.peer.errors import QueryTimeoutError
from fedkcore.protocol.errors import CoreLimitError, QueryRefusedError, UsageError

_BY_SIGNAL = 128


class Failure(NamedTuple):
    status: int
    code: str
    message: str
    details: dict[str, object] | None = None

    def tell(self) -> None:
        lines = map(for_terminal, self.message.split("\n"))
        typer.echo("error: " + "\n".join(lines), err=True)

    def added_to(self, printed: str) -> str:
        """One object, with whatever result the command had printed before it failed."""
        error = {"code": self.code, "message": self.message, **(self.details or {})}
        result = json.loads(printed) if printed.endswith("}\n") else {}
        return json.dumps({**result, "error": error}) + "\n"


OUT_OF_MEMORY = Failure(
    1, "memory", "out of memory: the input is too large for what this process may use"
)
BUG = Failure(1, "internal", "this is a bug in fedkcore; standard error has the traceback")


def failure_of(error: BaseException) -> Failure:
    match error:
        case InputError() | UsageError():
            return Failure(2, "usage", str(error))
        case QueryTimeoutError():
            return Failure(1, "timeout", str(error), {"waiting_on": error.waiting_on})
        case QueryRefusedError():
            details = {"retry_after": error.retry_after, "rule": error.rule}
            return Failure(1, "refused", str(error), details)
        case CoreLimitError():
            return Failure(1, "core_limit", str(error))
        case OSError():
            return Failure(1, "failed", _plainly(error))
    return Failure(1, "failed", str(error))


def failure_behind(end: SystemExit, status: int) -> Failure:
    """Typer and some commands say for themselves what went wrong, and exit as they handle it."""
    if status > _BY_SIGNAL:
        return Failure(status, "interrupted", "the command was interrupted")
    for cause in _causes(end):
        # Some versions of Typer have Click's errors, and others a private copy.
        if hasattr(cause, "format_message"):
            return Failure(status, "usage", cause.format_message())
        if not isinstance(cause, typer.Exit):
            return failure_of(cause)._replace(status=status)
    return Failure(status, "failed", "standard error has the reason")


def _causes(error: BaseException) -> Iterator[BaseException]:
    while error.__context__ is not None:
        error = error.__context__
        yield error


def _plainly(error: OSError) -> str:
    stuck = give_up_stuck_output()
    if error.strerror is None:
        return str(error)
    if error.filename is not None:
        return f"{error.filename}: {error.strerror}"
    return f"cannot write to standard output: {error.strerror}" if stuck else error.strerror
