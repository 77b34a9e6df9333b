"""`fedkcore log` and `disclosure`: what a party has done, and what has left it."""

import textwrap
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from fedkcore.cli.asking import JsonOption
from fedkcore.cli.operating import HomeOption, note, open_home, say, say_columns, say_json
from fedkcore.peer.errors import PeerError
from fedkcore.protocol.errors import UsageError

if TYPE_CHECKING:
    from fedkcore.peer.evidence.statement import Statement
    from fedkcore.peer.home.chain import Verification

_WIDTH, _INDENT = 100, 20


def log(
    home: HomeOption,
    last: Annotated[int | None, typer.Option(metavar="N", min=1, help="Only the latest N.")] = None,
    head: Annotated[
        bool, typer.Option("--head", help="Print the log's digest, to keep elsewhere.")
    ] = False,
    verify: Annotated[
        bool, typer.Option("--verify", help="Check that no entry is changed, missing or moved.")
    ] = False,
    against: Annotated[
        str | None, typer.Option(metavar="DIGEST", help="Verify, and that it holds this head.")
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """Print this party's audit log, oldest first, or check it."""
    from fedkcore.peer.evidence.sentences import lines

    audit = open_home(home).audit
    if head or verify or against is not None:
        if last is not None:
            raise UsageError("--head and --verify take the whole log, so leave out --last")
        _report(audit.verify(against), head, as_json)
    elif as_json:
        say_json({"entries": audit.entries(last)})
    elif told := lines(audit.entries())[-(last or 0) :]:
        say_columns(*((line.entry or "-", line.time or "-", line.text) for line in told))
    else:
        note("The audit log is empty.")


def _report(found: "Verification", head: bool, as_json: bool) -> None:
    if as_json:
        say_json(found.to_json())
    elif found.intact and head:
        say(found.head)
    elif found.intact:
        held = "" if found.against is None else f" That digest is of entry {found.against}."
        chain = f"Entries {found.first} to {found.last} form an unbroken chain.{held}"
        say(chain if found.last else "The audit log is empty.")
    for remark in found.remarks:
        note(f"warning: {remark}")
    found.check()
    if found.against is None:
        note(
            "Whoever can write to the home can rewrite the whole chain. Keep the digest of `log "
            "--head` where they cannot, and check it later with `log --verify --against DIGEST`."
        )


def disclosure(
    home: HomeOption,
    since: Annotated[
        str, typer.Option(metavar="DAY", help="As 2026-10-01, in UTC.", show_default=False)
    ],
    until: Annotated[
        str | None, typer.Option(metavar="DAY", help="Included.", show_default="today")
    ] = None,
    html: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write it as one page too, to file.")
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """Say what left this party, and what each neighbour could learn from it."""
    from fedkcore.peer.evidence.disclosure import disclose
    from fedkcore.peer.evidence.statement import statement
    from fedkcore.peer.files import replace_file

    if html is not None and html.suffix.lower() not in (".html", ".htm"):
        raise UsageError(f"cannot write the page to {html}: its name must end in .html")
    found = disclose(open_home(home), since, until)
    said = statement(found)
    if html is not None:
        from fedkcore.peer.evidence.page import disclosure_page

        replace_file(html, disclosure_page(found).encode())
        note(f"Wrote {html}.")
    if as_json:
        say_json(found.to_json())
    else:
        _say(said)
    if not found.log["intact"]:
        raise PeerError("the log is not as it was written; see `fedkcore log --verify`")


def _say(said: "Statement") -> None:
    """The warnings are part of the result, since it may be filed without what goes to stderr."""
    from fedkcore.peer.evidence.statement import LIMITS

    say(f"{said.title}, {said.period}")
    say("")
    for warning in said.warnings:
        _say_wrapped(f"Warning: {warning}")
        say("")
    if said.overview[1:]:
        say_columns(*said.overview)
        say("")
    more = [("What changed at this party", said.changes), ("What this rests on", said.basis)]
    for title, rows in (*said.sections, *more):
        say(title)
        for topic, text in rows or [("Nothing.", "")]:
            _say_wrapped(f"  {topic}".ljust(_INDENT) + text, _INDENT)
        say("")
    _say_wrapped(LIMITS)


def _say_wrapped(text: str, indent: int = 0) -> None:
    wrapper = textwrap.TextWrapper(
        _WIDTH, subsequent_indent=" " * indent, break_long_words=False, break_on_hyphens=False
    )
    for line in wrapper.wrap(text):
        say(line)
