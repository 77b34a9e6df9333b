"""Putting the report on disk, so that a failure costs neither a run nor an older report."""

import os
import secrets
import tempfile
from pathlib import Path

from fedkcore.protocol.errors import UsageError
from fedkcore.simulator.results import Simulation

_SUFFIXES = (".html", ".htm")


def write_report(
    result: Simulation, path: str | os.PathLike[str], *, title: str = "Simulated run"
) -> None:
    """Write a run as one self-contained HTML file, replacing any file at `path`.

    Raises UsageError if `path` cannot take a report, and OSError if the writing fails.
    """
    from fedkcore.report.document import render

    target = check_report_path(path)
    content = render(result, title).encode()
    draft = target.with_name(f".report-{secrets.token_hex(8)}")
    try:
        draft.touch(exist_ok=False)
        if target.exists():  # Whoever kept the last report private wants the same of this one.
            draft.chmod(target.stat().st_mode)
        draft.write_bytes(content)
        draft.replace(target)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(target)) from None
    finally:
        draft.unlink(missing_ok=True)


def check_report_path(path: str | os.PathLike[str]) -> Path:
    """The file that a report would replace. Touches nothing, and raises UsageError."""
    given, target = Path(path), Path(os.path.realpath(path))
    try:
        # In `--report labels.csv`, a forgotten word would otherwise destroy an input.
        if given.suffix.lower() not in _SUFFIXES:
            reason = "its name must end in .html"
        elif not target.parent.is_dir():
            reason = "there is no such folder"
        elif target.exists() and not target.is_file():
            reason = "it is not a file"
        elif target.exists() and not os.access(target, os.W_OK):
            reason = "the file is read-only"
        else:
            with tempfile.TemporaryFile(dir=target.parent):
                return target
    except OSError as error:
        reason = str(error.strerror).lower()
    raise UsageError(f"cannot write the report to {given}: {reason}")
