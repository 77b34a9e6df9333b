"""`fedkcore.Client`: a running party, from Python."""

import asyncio
import dataclasses
import logging
import os
from collections.abc import Iterable, Mapping
from datetime import date
from typing import Any, Literal
from urllib.parse import quote, urlencode

import msgspec

from fedkcore.calling import Caller
from fedkcore.graphs import ReadOptions, Spellings
from fedkcore.graphs.files.source import hashing
from fedkcore.own_part import read_own_part, with_same_options
from fedkcore.peer.cores import Wanted, check_conditions, last_cores
from fedkcore.peer.edges.changes import (
    AddEdges,
    Change,
    PublishLabel,
    RemoveEdges,
    RemoveVertices,
    SetLabels,
)
from fedkcore.peer.edges.export import Export
from fedkcore.peer.edges.linking import AddLink, Leave, RemoveLink
from fedkcore.peer.edges.sync import Sync
from fedkcore.peer.edges.viewing import AcceptView, AddView, RemoveView
from fedkcore.peer.errors import QueryTimeoutError
from fedkcore.peer.evidence.disclosure import Disclosure, disclose
from fedkcore.peer.home.chain import Verification
from fedkcore.peer.home.home import Home
from fedkcore.peer.limits import DEFAULT_TIMEOUT, DETOUR_TIMEOUT, LEAVE_SECONDS, SYNC_SECONDS
from fedkcore.protocol.errors import UsageError
from fedkcore.protocol.questions import (
    Answer,
    Cell,
    Conditions,
    CoresAnswer,
    Coverage,
    GroupsAnswer,
    Noise,
    view_in,
)
from fedkcore.protocol.view import View

_log = logging.getLogger(__name__)


def _given(**options: Any) -> dict[str, Any]:
    """A party that still runs an older release refuses the fields that it does not know."""
    return {name: one for name, one in options.items() if one is not None and one is not False}


class Client(Caller):
    """Use as `async with Client(home) as client`, or with `url` and `token` from elsewhere.

    With neither, the home is $FEDKCORE_HOME. Methods raise UsageError for the caller's mistakes,
    QueryError when a query ends without an answer, and PeerError when the party is not there.
    """

    async def status(self) -> dict[str, Any]:
        """Links, phase, progress and pending edges."""
        return await self._request("status")

    async def query(
        self,
        labels: str | Iterable[str] = (),
        core: int | str | None = None,
        *,
        timeout: float = DEFAULT_TIMEOUT,
        expect_parties: int = 0,
        view: str | None = None,
        allow_absent: bool = False,
        expect_as_of: str | None = None,
    ) -> list[Cell] | int:
        """The whole table or, given labels or a core (K, "A:B", "A:" or "max"), one count."""
        answer = await self.answer(
            labels,
            core,
            timeout=timeout,
            expect_parties=expect_parties,
            view=view,
            allow_absent=allow_absent,
            expect_as_of=expect_as_of,
        )
        return answer.result

    async def answer(
        self,
        labels: str | Iterable[str] = (),
        core: int | str | None = None,
        *,
        timeout: float = DEFAULT_TIMEOUT,
        expect_parties: int = 0,
        view: str | None = None,
        allow_absent: bool = False,
        expect_as_of: str | None = None,
    ) -> Answer:
        """As `query`, with what the result covers and the margin of any noise."""
        wanted = [labels] if isinstance(labels, str) else list(labels)
        body = {
            "labels": wanted,
            "core": core,
            "timeout": timeout,
            "expect_parties": expect_parties,
        }
        body |= _given(view=view, allow_absent=allow_absent, expect_as_of=expect_as_of)
        found = await self._request("query", body, timeout)
        cells = [
            Cell(cell["label"], cell["core"], cell["count"])
            for cell in found.get("distribution", ())
        ]
        noise = Noise(**found["noise"]) if "noise" in found else None
        return Answer(found.get("count", cells), Coverage.from_json(found["coverage"]), noise).on(
            view_in(found)
        )

    async def cores(
        self,
        *,
        timeout: float = DEFAULT_TIMEOUT,
        view: str | None = None,
        allow_absent: bool = False,
        expect_as_of: str | None = None,
    ) -> dict[str, int]:
        """The core numbers of the party's own vertices, once the search has settled."""
        answer = await self.cores_answer(
            timeout=timeout, view=view, allow_absent=allow_absent, expect_as_of=expect_as_of
        )
        return answer.cores

    async def cores_answer(
        self,
        *,
        timeout: float = DEFAULT_TIMEOUT,
        view: str | None = None,
        min_core: int = 0,
        with_labels: bool = False,
        last: bool = False,
        rose: int | None = None,
        allow_absent: bool = False,
        expect_as_of: str | None = None,
    ) -> CoresAnswer:
        """As `cores`, with what they cover, which is None if no one was asked.

        `last` gives the last stored answer; with a home, the party need not run. `rose` keeps only
        those that rose by so much since the data before.
        """
        given = {"view": view, "min_core": min_core, "rose": rose}
        flags = {"with_labels": bool(with_labels), "last": bool(last)}
        try:
            wanted = msgspec.convert(given | flags, Wanted)
        except msgspec.ValidationError as error:
            raise UsageError(f"bad request: {error}") from None
        check_conditions(Conditions(allow_absent, expect_as_of), asks=not last)
        if last and isinstance(self._target, Home):
            return await asyncio.to_thread(last_cores, self._target, wanted)
        body = {"timeout": timeout, **msgspec.to_builtins(wanted)}
        body |= _given(allow_absent=allow_absent, expect_as_of=expect_as_of)
        answer = await self._request("cores", body, timeout)
        if not answer["settled"]:
            raise QueryTimeoutError(answer["reason"])
        return CoresAnswer.from_json(answer)

    async def groups(
        self,
        core: int,
        *,
        view: str | None = None,
        timeout: float = DEFAULT_TIMEOUT,
        expect_parties: int = 0,
        allow_absent: bool = False,
        expect_as_of: str | None = None,
    ) -> GroupsAnswer:
        """The components of that core in which the party has members, largest first."""
        body = {"core": core, "view": view, "timeout": timeout, "expect_parties": expect_parties}
        body |= _given(allow_absent=allow_absent, expect_as_of=expect_as_of)
        return GroupsAnswer.from_json(await self._request("groups", body, timeout))

    async def views(self) -> list[dict[str, Any]]:
        """Each that has been proposed, with its bounds and what this party says to it."""
        return list((await self._request("views"))["views"])

    async def add_view(
        self,
        name: str,
        *,
        since: str | date | None = None,
        until: str | date | None = None,
        min_amount: float | None = None,
        max_amount: float | None = None,
        levels: Iterable[int] = (),
    ) -> bool:
        """Propose a view, and so accept it. False if no change."""
        try:
            view = View.of(name, since, until, min_amount, max_amount, levels)
        except (TypeError, ValueError, OverflowError):
            raise UsageError("amounts must be numbers, and levels whole numbers") from None
        view.check_bounds()  # JSON would turn a bound that is no number into no bound.
        return bool(await self._changed(AddView(view)))

    async def accept_view(self, name: str) -> bool:
        """Let any party ask about a view that has been proposed. False if no change."""
        return bool(await self._changed(AcceptView(name)))

    async def remove_view(self, name: str) -> bool:
        """Withdraw this party's consent."""
        return bool(await self._changed(RemoveView(name)))

    async def export(self, what: Literal["edges", "labels", "unmatched"]) -> list[tuple[str, ...]]:
        """What the party holds, as rows of which the first is the header."""
        answer = await self._request(f"export/{quote(what, safe='')}", work=SYNC_SECONDS)
        return [tuple(row) for row in answer["rows"]]

    async def log(self, last: int | None = None) -> list[dict[str, Any]]:
        """The audit log's entries, oldest first."""
        route = "log" if last is None else f"log?last={last:d}"
        return list((await self._request(route))["entries"])

    async def verify_log(self, against: str | None = None) -> Verification:
        """Check the log's chain, and that it holds that earlier head. With a home, the party need
        not run."""
        if isinstance(self._target, Home):
            return await asyncio.to_thread(self._target.audit.verify, against)
        query = "" if against is None else "?" + urlencode({"against": against})
        return msgspec.convert(await self._request(f"log/verify{query}"), Verification)

    async def log_head(self) -> str:
        """The digest of the log so far, to keep elsewhere. Raises PeerError if it is broken."""
        found = await self.verify_log()
        found.check()
        return found.head

    async def disclosure(self, since: str | date, until: str | date | None = None) -> Disclosure:
        """What left the party on those days. With a home, it need not run."""
        if isinstance(self._target, Home):
            return await asyncio.to_thread(disclose, self._target, since, until)
        query = urlencode({"since": since} | ({} if until is None else {"until": until}))
        return msgspec.convert(await self._request(f"disclosure?{query}"), Disclosure)

    async def sync(
        self,
        edges: Iterable[tuple[str, str]],
        labels: Mapping[str, str],
        *,
        fold_ids: bool = False,
        as_of: str | None = None,
        dry_run: bool = False,
        yes: bool = False,
    ) -> dict[str, int]:
        """Make the party's part equal to these, and return what differs. `labels` has all ours."""
        if fold_ids:
            spellings = Spellings(labels)
            edges = [(spellings.add(a), spellings.add(b)) for a, b in edges]
        export = await asyncio.to_thread(Export.of_text, labels, edges)
        change = Sync(export, fold_ids=fold_ids, as_of=as_of, dry_run=dry_run, yes=yes)
        return await self._change(change)

    async def sync_files(
        self,
        edges: str | os.PathLike[str],
        labels: str | os.PathLike[str],
        reading: ReadOptions | None = None,
        *,
        as_of: str | None = None,
        dry_run: bool = False,
        yes: bool = False,
        same_options: bool = False,
    ) -> dict[str, int]:
        """As `sync`, from an export. What the reader guesses or doubts is logged as a warning."""
        options = dataclasses.replace(reading or ReadOptions(), labels=os.fspath(labels))
        if same_options:
            options = with_same_options(options, (await self.status())["reading"])
        with hashing(edges=os.fspath(edges), labels=os.fspath(labels)) as files:
            part = await asyncio.to_thread(
                read_own_part, os.fspath(edges), options, as_of, _log.warning
            )
        change = msgspec.structs.replace(part, dry_run=dry_run, yes=yes, files=files)
        return await self._change(change)

    async def add_edges(self, edges: Iterable[tuple[str, str]], *, link: str | None = None) -> int:
        """Returns how many were new. `link` owns the far ends that the party has not met yet."""
        return await self._changed(AddEdges(list(edges), link))

    async def remove_edges(
        self, edges: Iterable[tuple[str, str]], *, link: str | None = None
    ) -> int:
        """Returns how many there were."""
        return await self._changed(RemoveEdges(list(edges), link))

    async def set_labels(self, labels: Mapping[str, str], *, new: bool = False) -> int:
        """Returns how many differed. With `new`, unknown vertices become the party's own."""
        return await self._changed(SetLabels(dict(labels), new))

    async def remove_vertices(self, vertices: str | Iterable[str]) -> int:
        """With their edges. Returns how many there were."""
        return await self._changed(
            RemoveVertices([vertices] if isinstance(vertices, str) else list(vertices))
        )

    async def publish_label(self, label: str) -> bool:
        """False if the federation has it already."""
        return bool(await self._changed(PublishLabel(label)))

    async def add_link(
        self,
        card: str,
        edges: Iterable[tuple[str, str]] = (),
        *,
        name: str | None = None,
        address: str | None = None,
        relay: bool | None = None,
        later: bool = False,
        replace: bool = False,
        force: bool = False,
    ) -> bool:
        """Accept a contact card, with edges to match beside the open ones. False if no change."""
        change = AddLink(card, name, address, list(edges), relay, later, replace, force=force)
        report = await self._change(change)
        if "drops_patterns" in report:
            _log.warning("the neighbour's last card had id patterns, and this one has none")
        return bool(report["changed"])

    async def remove_link(self, name: str, *, force: bool = False) -> None:
        """Forget a neighbour and its edges. Unless forced, only if that splits nothing."""
        await self._change(RemoveLink(name, force))

    async def rotate(self) -> str:
        """Make a new key, which neighbours take over by themselves. Returns its fingerprint."""
        return str((await self._request("rotate", {}))["fingerprint"])

    async def leave(self, *, force: bool = False) -> None:
        """Have every neighbour drop its link. Unless forced, only if that splits nothing."""
        await self._change(Leave(force))

    async def _changed(self, change: Change) -> int:
        return (await self._change(change))["changed"]

    async def _change(self, change: Change) -> dict[str, int]:
        slow = {Sync: SYNC_SECONDS, Leave: DETOUR_TIMEOUT + LEAVE_SECONDS}
        return await self._request(change.route, change, slow.get(type(change), DETOUR_TIMEOUT))
