"""The page's routes. Each imports `views` when called, as most parties never serve a browser."""

import asyncio
from functools import partial
from importlib.resources import files

import msgspec
from aiohttp import web

from fedkcore.peer.addresses import parse_address
from fedkcore.peer.limits import DEFAULT_TIMEOUT
from fedkcore.peer.node import Node
from fedkcore.peer.operator.page.guard import HEADERS, browser_guard
from fedkcore.protocol.errors import UsageError
from fedkcore.protocol.limits import MAX_TREE_SECONDS
from fedkcore.protocol.questions import parse_question

_PACKAGE = "fedkcore.peer.operator.page"
_FILES = {
    "/": ("index.html", "text/html"),
    "/page/icon.svg": ("icon.svg", "image/svg+xml"),
    "/page/page.css": ("page.css", "text/css"),
    "/page/page.js": ("page.js", "text/javascript"),
    "/page/party.js": ("party.js", "text/javascript"),
}


class _Form(msgspec.Struct, forbid_unknown_fields=True):
    labels: list[str] = []
    core: str | None = None
    timeout: float = DEFAULT_TIMEOUT


def add_page(app: web.Application, node: Node) -> None:
    app.middlewares.append(browser_guard(parse_address(node.home.settings.operator).host))
    for path in _FILES:
        app.router.add_get(path, static_file)
    app.router.add_get("/page/parts", partial(_parts, node))
    app.router.add_get("/page/cores", partial(_cores, node))
    app.router.add_post("/page/cores", partial(_find_cores, node))
    app.router.add_post("/page/answer", partial(_answer, node))


async def static_file(request: web.Request) -> web.Response:
    """These are the same at every party, so they need no token."""
    name, kind = _FILES[request.path]
    if kind == "text/css":
        from fedkcore.display.rendering import stylesheet

        text = stylesheet(_PACKAGE, name)
    else:
        text = (files(_PACKAGE) / name).read_text(encoding="utf-8")
    return web.Response(text=text, content_type=kind, headers=HEADERS)


async def _parts(node: Node, request: web.Request) -> web.Response:
    from fedkcore.peer.operator.page import views

    return web.json_response(views.parts(node), headers=HEADERS)


async def _cores(node: Node, request: web.Request) -> web.Response:
    from fedkcore.peer.operator.page import views

    text = await asyncio.to_thread(views.cores_csv, node.settled_cores())
    return web.json_response({"csv": text}, headers=HEADERS)


async def _find_cores(node: Node, request: web.Request) -> web.Response:
    from fedkcore.peer.operator.page import views

    form = await _form(request)
    found = await node.cores(form.timeout)
    return web.json_response({"html": views.cores_coverage(found)}, headers=HEADERS)


async def _answer(node: Node, request: web.Request) -> web.Response:
    from fedkcore.peer.operator.page import views

    form = await _form(request)
    question = parse_question(node.parameters, form.labels, form.core)
    answer = await node.answer(question, form.timeout)
    return web.json_response(views.answer(question, answer), headers=HEADERS)


async def _form(request: web.Request) -> _Form:
    try:
        form = msgspec.json.decode(await request.read() or b"{}", type=_Form)
    except (msgspec.DecodeError, UnicodeError, RecursionError) as error:
        raise UsageError(f"bad request: {error}") from None
    if not 0 < form.timeout <= MAX_TREE_SECONDS:
        raise UsageError(f"the time limit must be above 0 and at most {MAX_TREE_SECONDS:g} s")
    return form
