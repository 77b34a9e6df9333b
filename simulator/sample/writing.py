"""`fedkcore.sample`: put the invented banks in a folder, and say how to find their rings."""

import os
import shlex
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from pathlib import Path

from fedkcore.protocol.errors import UsageError
from fedkcore.simulator.sample.banks import BANKS, EXPORTED, LARGE, OCTOBER, invent
from fedkcore.simulator.sample.tables import WHOLE, file_name, tables


@dataclass(frozen=True)
class SampleBanks:
    """What `sample` wrote."""

    files: list[Path]
    owns: dict[str, str]
    """Each bank's pattern for `init --owns`."""
    rings: dict[str, list[str]]
    """The accounts of each planted ring: "dense", "hidden", "cycle" and "new"."""
    arguments: list[str]
    """The words of the command that finds the first two."""

    @property
    def command(self) -> str:
        """The same as one line for a shell."""
        return " ".join(map(_quoted, self.arguments))

    def to_json(self) -> dict[str, object]:
        return {
            "files": list(map(str, self.files)),
            "owns": self.owns,
            "rings": self.rings,
            "command": self.command,
            "arguments": self.arguments,
        }


def sample(folder: str | os.PathLike[str]) -> SampleBanks:
    """Write two weeks' exports of four invented banks, the same on every run.

    It writes all files or none. Raises UsageError rather than overwrite one, and OSError.
    """
    out, books = Path(folder), invent()
    contents = {
        out / name: "".join(",".join(row) + "\n" for row in rows) for name, rows in tables(books)
    }
    _write_new(contents)
    owns = {bank: f"{prefix}*" for bank, prefix in BANKS.items()}
    return SampleBanks(list(contents), owns, books.rings, _finding(out))


def _write_new(contents: dict[Path, str]) -> None:
    folders = sorted({folder for path in contents for folder in path.parents})
    for folder in folders:
        if os.path.lexists(folder) and not folder.is_dir():
            raise UsageError(f"{folder} is not a folder; name another for the sample")
    for path in contents:
        if os.path.lexists(path):
            raise UsageError(f"{path} exists already; name another folder for the sample")
    with ExitStack() as undo:
        for folder in folders:
            if not folder.is_dir():
                folder.mkdir()
                undo.callback(_remove_if_empty, folder)
        for path, text in contents.items():
            with path.open("xb") as file:
                undo.callback(path.unlink)
                file.write(text.encode())
        undo.pop_all()


def _remove_if_empty(folder: Path) -> None:
    with suppress(OSError):
        folder.rmdir()


def _finding(out: Path) -> list[str]:
    transfers, accounts = (
        _as_argument(out / file_name(next(iter(EXPORTED)), WHOLE, table))
        for table in ("transfers", "accounts")
    )
    return [
        "fedkcore", "simulate", transfers,
        "--labels", accounts, "--label-column", "type", "--owners", accounts, "--search", "sealed",
        "--time-column", "day", "--since", str(OCTOBER[0]), "--until", str(OCTOBER[1]),
        "--amount-column", "amount", "--min-amount", str(LARGE), "--groups", "4",
    ]  # fmt: skip


def _as_argument(path: Path) -> str:
    """Never taken for an option, or for a user's home."""
    return f"./{path}" if str(path).startswith(("-", "~")) else str(path)


def _quoted(word: str) -> str:
    """What a terminal cannot show could not be copied from it, so that is spelled as bytes."""
    if word.isprintable():
        return shlex.quote(word)
    spelled = (
        chr(byte) if 32 <= byte < 127 and chr(byte) not in "'\\!" else f"\\{byte:03o}"
        for byte in os.fsencode(word)
    )
    return f"$'{''.join(spelled)}'"
