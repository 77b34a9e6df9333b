"""The operator API: JSON over HTTP, behind the home's token. docs/api.md is its reference.

The token travels in a header and never in a cookie, so a browser adds it to no one else's request.
"""

import asyncio
import hmac
from dataclasses import replace
from functools import partial
from typing import Annotated, TypeVar

import msgspec
from aiohttp import web
from aiohttp.typedefs import Handler

from fedkcore.peer.cores import Wanted
from fedkcore.peer.edges.changes import Change
from fedkcore.peer.edges.commit import OPERATORS_CHANGES
from fedkcore.peer.edges.rows import export_rows
from fedkcore.peer.edges.sync import Sync, SyncText
from fedkcore.peer.edges.viewing import view_rows
from fedkcore.peer.errors import QueryTimeoutError
from fedkcore.peer.evidence.disclosure import disclose
from fedkcore.peer.limits import DEFAULT_TIMEOUT, MAX_REQUEST_BYTES
from fedkcore.peer.node import Node
from fedkcore.peer.operator.page.routes import add_page, static_file
from fedkcore.peer.operator.status import status_report
from fedkcore.protocol.errors import CoreLimitError, QueryError, QueryRefusedError, UsageError
from fedkcore.protocol.limits import MAX_TREE_SECONDS
from fedkcore.protocol.questions import Conditions, groups_question, parse_question

NODE = web.AppKey("node", Node)
_TOKEN = web.AppKey("token", bytes)
_READER_TOKEN = web.AppKey("reader token", bytes)
_READERS_POSTS = {"/v1/query", "/v1/cores", "/v1/groups", "/page/answer", "/page/cores"}
"""With these and every GET, the reader's token can look and ask but not change."""

_ROWS = 2**16

T = TypeVar("T")
_Seconds = Annotated[float, msgspec.Meta(ge=0, le=MAX_TREE_SECONDS)]


class _Cores(Wanted):
    timeout: _Seconds = DEFAULT_TIMEOUT
    allow_absent: bool = False
    expect_as_of: str | None = None


class _Asking(msgspec.Struct, forbid_unknown_fields=True, kw_only=True):
    timeout: _Seconds = DEFAULT_TIMEOUT
    view: str | None = None
    expect_parties: Annotated[int, msgspec.Meta(ge=0)] = 0
    allow_absent: bool = False
    expect_as_of: str | None = None


class _Query(_Asking):
    labels: list[str] = []
    core: int | str | None = None


class _Groups(_Asking):
    core: int


def operator_app(node: Node) -> web.Application:
    app = web.Application(middlewares=[_errors, _guard], client_max_size=MAX_REQUEST_BYTES)
    app[NODE] = node
    app[_TOKEN] = f"Bearer {node.home.token()}".encode()
    app[_READER_TOKEN] = f"Bearer {node.home.reader_token()}".encode()
    app.router.add_get("/v1/health", _health)
    app.router.add_get("/v1/status", _status)
    app.router.add_get("/v1/metrics", _metrics)
    app.router.add_post("/v1/query", _query)
    app.router.add_post("/v1/cores", _cores)
    app.router.add_post("/v1/groups", _groups)
    app.router.add_get("/v1/views", _views)
    app.router.add_get("/v1/log", _log)
    app.router.add_get("/v1/log/verify", _verify)
    app.router.add_get("/v1/disclosure", _disclosure)
    app.router.add_get("/v1/export/{what}", _export)
    app.router.add_post("/v1/rotate", _rotate)
    for kind in OPERATORS_CHANGES:
        app.router.add_post(f"/v1/{kind.route}", partial(_change, kind))
    add_page(app, node)
    return app


async def _health(request: web.Request) -> web.Response:
    return _json({"status": "ok"})


_OPEN = {_health, static_file}
"""Handlers that need no token, because they tell nothing that an open port does not."""


async def _status(request: web.Request) -> web.Response:
    return _json(status_report(request.app[NODE]))


async def _metrics(request: web.Request) -> web.Response:
    # Most parties are never scraped, and need not carry the library.
    from fedkcore.peer.operator.metrics import CONTENT_TYPE, metrics_text

    return web.Response(
        body=metrics_text(request.app[NODE]), headers={"Content-Type": CONTENT_TYPE}
    )


async def _query(request: web.Request) -> web.Response:
    node, body = request.app[NODE], await _body(request, _Query)
    view, parameters = node.view(body.view)
    question = parse_question(parameters, body.labels, body.core)
    question = replace(question, expect_parties=body.expect_parties)
    return _json((await node.answer(question, body.timeout, view, _conditions(body))).to_json())


async def _cores(request: web.Request) -> web.Response:
    node, body = request.app[NODE], await _body(request, _Cores)
    try:
        return _json((await node.cores(body.timeout, body, _conditions(body))).to_json())
    except QueryTimeoutError as error:
        # Estimates are only upper bounds, and someone would take them for the answer.
        return _json({"settled": False, "cores": {}, "reason": str(error)})


async def _groups(request: web.Request) -> web.Response:
    node, body = request.app[NODE], await _body(request, _Groups)
    view, parameters = node.view(body.view)
    question = groups_question(parameters, body.core, body.expect_parties)
    answer = await node.groups(question, body.timeout, view, _conditions(body))
    return _json(await asyncio.to_thread(answer.to_json))


def _conditions(body: _Asking | _Cores) -> Conditions:
    return Conditions(body.allow_absent, body.expect_as_of)


async def _views(request: web.Request) -> web.Response:
    node = request.app[NODE]
    return _json({"views": view_rows(node.ledger, node.home.settings.accept_views)})


async def _change(kind: type[Change], request: web.Request) -> web.Response:
    report = await request.app[NODE].change(await _body(request, kind))
    if kind not in (Sync, SyncText):
        report = {key: report[key] for key in ("changed", "drops_patterns") if key in report}
    return _json(report)


async def _rotate(request: web.Request) -> web.Response:
    node = request.app[NODE]
    await node.rotate()
    return _json({"fingerprint": node.home.fingerprint})


async def _log(request: web.Request) -> web.Response:
    last = request.query.get("last")
    if last is not None and not (last.isdecimal() and len(last) < 10):
        raise UsageError("last must be a whole number")
    audit = request.app[NODE].home.audit
    return _json(
        {"entries": await asyncio.to_thread(audit.entries, None if last is None else int(last))}
    )


async def _verify(request: web.Request) -> web.Response:
    audit = request.app[NODE].home.audit
    return _json((await asyncio.to_thread(audit.verify, request.query.get("against"))).to_json())


async def _disclosure(request: web.Request) -> web.Response:
    home, query = request.app[NODE].home, request.query
    if query.keys() - {"since", "until"}:
        raise UsageError("a disclosure takes only since and until")
    found = await asyncio.to_thread(disclose, home, query.get("since", ""), query.get("until"))
    return _json(found)


async def _export(request: web.Request) -> web.Response:
    def rows() -> msgspec.Raw:
        """Encoded here and in pieces, which leaves the event loop its turns."""
        found = export_rows(request.match_info["what"], request.app[NODE].home.look()[1])
        starts = range(0, len(found), _ROWS)
        pieces = (msgspec.json.encode(found[start : start + _ROWS])[1:-1] for start in starts)
        return msgspec.Raw(b"[%b]" % b",".join(pieces))

    return _json({"rows": await asyncio.to_thread(rows)})


async def _read(request: web.Request) -> bytearray:
    """aiohttp's `read` ends with a copy, which holds the loop for a second at a bank's export."""
    body = bytearray()
    async for chunk in request.content.iter_any():
        body += chunk
        if len(body) > request.client_max_size:
            raise web.HTTPRequestEntityTooLarge(request.client_max_size, len(body))
    return body


async def _body(request: web.Request, kind: type[T]) -> T:
    try:
        codec = msgspec.msgpack if kind is Sync else msgspec.json
        found: T = codec.decode(await _read(request) or b"{}", type=kind)
        return found
    except (msgspec.DecodeError, UnicodeError, RecursionError) as error:
        raise UsageError(f"bad request: {error}") from None


@web.middleware
async def _guard(request: web.Request, handler: Handler) -> web.StreamResponse:
    shown = request.headers.get("Authorization", "").encode(errors="replace")
    if request.match_info.handler in _OPEN or hmac.compare_digest(shown, request.app[_TOKEN]):
        return await handler(request)
    if hmac.compare_digest(shown, request.app[_READER_TOKEN]):
        if request.method in ("GET", "HEAD") or request.path in _READERS_POSTS:
            return await handler(request)
        return _error(403, "forbidden", "the reader's token can look and ask, but not change")
    refusal = _error(401, "unauthorized", "send the home's token as `Authorization: Bearer TOKEN`")
    refusal.headers["WWW-Authenticate"] = "Bearer"
    return refusal


@web.middleware
async def _errors(request: web.Request, handler: Handler) -> web.StreamResponse:
    try:
        return await handler(request)
    except UsageError as error:
        return _error(400, "usage", error)
    except QueryTimeoutError as error:
        return _error(504, "timeout", error, waiting_on=error.waiting_on)
    except QueryRefusedError as error:
        refusal = _error(429, "refused", error, retry_after=error.retry_after, rule=error.rule)
        if error.retry_after:
            refusal.headers["Retry-After"] = str(error.retry_after)
        return refusal
    except CoreLimitError as error:
        return _error(409, "core_limit", error, max_core=request.app[NODE].home.parameters.max_core)
    except QueryError as error:
        return _error(503, "failed", error)
    except web.HTTPClientError as error:
        return _error(error.status, "http", error.reason)
    except OSError as error:
        return _error(500, "storage", f"the party could not store the change: {error}")


def _error(status: int, code: str, message: object, **details: object) -> web.Response:
    return _json({"error": {"code": code, "message": str(message), **details}}, status)


def _json(value: object, status: int = 200) -> web.Response:
    return web.Response(
        body=msgspec.json.encode(value),
        status=status,
        content_type="application/json",
        headers={"Cache-Control": "no-store", "X-Content-Type-Options": "nosniff"},
    )
