"""`fedkcore.Client`: a running party, from Python."""

import asyncio
import dataclasses
import logging
import os
from collections.abc import Iterable, Mapping
from datetime import date
from http.client import InvalidURL
from typing import Any, Literal, Self
from urllib.parse import quote, urlsplit

import msgspec

from fedkcore.fetching import NoReplyError, UnreachableError, fetch
from fedkcore.graphs import ReadOptions, Spellings
from fedkcore.own_part import read_own_part, with_same_options
from fedkcore.peer.cores import Wanted, last_cores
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
from fedkcore.peer.errors import MAY_STILL_APPLY, PeerError, QueryTimeoutError
from fedkcore.peer.home.home import Home
from fedkcore.peer.limits import DEFAULT_TIMEOUT, DETOUR_TIMEOUT, LEAVE_SECONDS, SYNC_SECONDS
from fedkcore.protocol.errors import CoreLimitError, QueryError, QueryRefusedError, UsageError
from fedkcore.protocol.questions import (
    Answer,
    Cell,
    CoresAnswer,
    Coverage,
    GroupsAnswer,
    Noise,
    view_in,
)
from fedkcore.protocol.view import View

_log = logging.getLogger(__name__)

_REPLY_SECONDS = 30.0
_LAUNCH_SECONDS = 2.0
"""A script may start `serve` in the background and ask on its next line."""
# It does not quote the url, which may hold a password or a token.
_BAD_URL = "the url must be http://HOST:PORT or https://HOST:PORT, such as http://127.0.0.1:7471"


class Client:
    """Use as `async with Client(home) as client`, or with `url` and `token` from elsewhere.

    With neither, the home is $FEDKCORE_HOME. Methods raise UsageError for the caller's mistakes,
    QueryError when a query ends without an answer, and PeerError when the party is not there.
    """

    def __init__(
        self,
        home: str | os.PathLike[str] | None = None,
        *,
        url: str | None = None,
        token: str | None = None,
    ) -> None:
        self._target: Home | tuple[str, str]
        if home is None and url is not None and token is not None:
            self._target = _checked_url(url), _checked_token(token)
        elif url is None and token is None and (path := home or os.environ.get("FEDKCORE_HOME")):
            self._target = Home(path)
        else:
            raise UsageError("a Client needs either a home folder, or both a url and a token")
        self._open = False

    async def __aenter__(self) -> Self:
        self._open = True
        return self

    async def __aexit__(self, *exception: object) -> None:
        self._open = False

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
    ) -> list[Cell] | int:
        """The whole table or, given labels or a core (K, "A:B", "A:" or "max"), one count."""
        answer = await self.answer(
            labels, core, timeout=timeout, expect_parties=expect_parties, view=view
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
    ) -> Answer:
        """As `query`, with what the result covers and the margin of any noise."""
        wanted = [labels] if isinstance(labels, str) else list(labels)
        body = {
            "labels": wanted,
            "core": core,
            "timeout": timeout,
            "expect_parties": expect_parties,
        }
        found = await self._request(
            "query", body | ({"view": view} if view is not None else {}), timeout
        )
        cells = [
            Cell(cell["label"], cell["core"], cell["count"])
            for cell in found.get("distribution", ())
        ]
        noise = Noise(**found["noise"]) if "noise" in found else None
        return Answer(found.get("count", cells), Coverage.from_json(found["coverage"]), noise).on(
            view_in(found)
        )

    async def cores(
        self, *, timeout: float = DEFAULT_TIMEOUT, view: str | None = None
    ) -> dict[str, int]:
        """The core numbers of the party's own vertices, once the search has settled."""
        return (await self.cores_answer(timeout=timeout, view=view)).cores

    async def cores_answer(
        self,
        *,
        timeout: float = DEFAULT_TIMEOUT,
        view: str | None = None,
        min_core: int = 0,
        with_labels: bool = False,
        last: bool = False,
        rose: int | None = None,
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
        if last and isinstance(self._target, Home):
            return await asyncio.to_thread(last_cores, self._target, wanted)
        body = {"timeout": timeout, **msgspec.to_builtins(wanted)}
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
    ) -> GroupsAnswer:
        """The components of that core in which the party has members, largest first."""
        body = {"core": core, "view": view, "timeout": timeout, "expect_parties": expect_parties}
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
        part = await asyncio.to_thread(
            read_own_part, os.fspath(edges), options, as_of, _log.warning
        )
        return await self._change(msgspec.structs.replace(part, dry_run=dry_run, yes=yes))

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
        return bool(
            await self._changed(
                AddLink(card, name, address, list(edges), relay, later, replace, force=force)
            )
        )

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

    async def _request(self, route: str, body: object = None, work: float = 0) -> dict[str, Any]:
        if not self._open:
            raise UsageError("use the client as `async with Client(...) as client`")
        try:
            kind = "msgpack" if isinstance(body, Sync) else "json"
            data = None if body is None else getattr(msgspec, kind).encode(body)
        except (TypeError, UnicodeError) as error:
            raise UsageError(f"ids and labels must be valid text: {error}") from None
        url, token = await self._find()
        doubt = f". {MAY_STILL_APPLY}" if isinstance(body, Change) else ""
        headers = {"Authorization": f"Bearer {token}", "Content-Type": f"application/{kind}"}
        try:
            async with asyncio.timeout(_patience(work)):
                status, reply = await fetch(f"{url}/v1/{route}", data, headers)
            answer = msgspec.json.decode(reply, type=dict[str, Any])
        except TimeoutError:
            raise PeerError(f"the party at {url} does not reply{doubt}") from None
        except InvalidURL:
            raise UsageError(_BAD_URL) from None
        except UnreachableError:
            raise PeerError(f"cannot reach a party at {url}") from None
        except NoReplyError:
            raise PeerError(f"the party at {url} went away before it replied{doubt}") from None
        except (msgspec.DecodeError, UnicodeError):
            answer = None
        if answer is not None and status == 200:
            return answer
        # A proxy that has lost patience answers in words of its own.
        unexpected = PeerError(f"unexpected reply from {url} (HTTP {status}){doubt}")
        raise _exception(answer and answer.get("error")) or unexpected

    async def _find(self) -> tuple[str, str]:
        """Afresh for each request, since a party that restarts may get another port."""
        home = self._target
        if not isinstance(home, Home):
            return home
        clock = asyncio.get_running_loop().time
        began = in_use = clock()
        while (url := home.operator_url()) is None:
            # A party may be waiting to start until a command on its home is done.
            in_use = clock() if home.is_locked() else in_use
            if clock() - began > SYNC_SECONDS or clock() - in_use > _LAUNCH_SECONDS:
                raise PeerError(
                    f"the party in {home.path} is not running; `fedkcore serve` runs it"
                )
            await asyncio.sleep(0.05)
        return url, home.token()


def _checked_url(url: str) -> str:
    """A proxy may put the API under a path."""
    url = url.strip().rstrip("/")
    try:
        parts = urlsplit(url)
        sound = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
    except ValueError:
        sound = False
    if not sound or "@" in parts.netloc or "?" in url or "#" in url:
        raise UsageError(_BAD_URL)
    return url


def _checked_token(token: str) -> str:
    token = token.strip()
    if not (token.isascii() and token.isprintable()):
        raise UsageError("the token must be the one line of the file `token` in the party's home")
    return token


def _patience(work: float) -> float:
    # A timeout out of range is the party's to refuse.
    return _REPLY_SECONDS + (work if 0 < work < float("inf") else 0)


def _exception(error: object) -> Exception | None:
    match error:
        case {"code": "usage" | "unauthorized" | "forbidden", "message": message}:
            return UsageError(message)
        case {"code": "timeout", "message": message, "waiting_on": links}:
            return QueryTimeoutError(message, links)
        case {"code": "refused", "retry_after": seconds, "rule": rule}:
            return QueryRefusedError(seconds, rule)
        case {"code": "core_limit", "max_core": max_core}:
            return CoreLimitError(max_core)
        case {"code": "failed", "message": message}:
            return QueryError(message)
        case {"message": message}:
            return PeerError(message)
    return None
