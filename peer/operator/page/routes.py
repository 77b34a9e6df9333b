"""The page's routes. Each imports its parts when called, as most parties never serve a browser.

Only a POST asks the federation.
"""

import asyncio
from functools import partial
from importlib.resources import files

import msgspec
from aiohttp import web

from fedkcore.peer.addresses import parse_address
from fedkcore.peer.cores import Wanted
from fedkcore.peer.limits import DEFAULT_TIMEOUT
from fedkcore.peer.node import Node
from fedkcore.peer.operator.page.guard import HEADERS, browser_guard
from fedkcore.peer.operator.page.kept import KeptGroups, Known, last_known
from fedkcore.protocol.errors import UsageError
from fedkcore.protocol.limits import MAX_TREE_SECONDS
from fedkcore.protocol.questions import Conditions, groups_question, parse_question
from fedkcore.protocol.view import View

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
    groups: int | None = None
    """Ask for the groups of this core, in place of a table or a count."""
    view: str | None = None
    timeout: float = DEFAULT_TIMEOUT
    allow_absent: bool = False

    @property
    def conditions(self) -> Conditions:
        return Conditions(self.allow_absent)


def add_page(app: web.Application, node: Node) -> None:
    app.middlewares.append(browser_guard(parse_address(node.home.settings.operator).host))
    for path in _FILES:
        app.router.add_get(path, static_file)
    kept = KeptGroups(node)
    app.router.add_get("/page/parts", partial(_parts, node, kept))
    app.router.add_get("/page/vertices", partial(_vertices, node))
    app.router.add_get("/page/group", partial(_group, node, kept))
    app.router.add_get("/page/groups", partial(_group_file, node, kept))
    app.router.add_get("/page/account", partial(_account, node, kept))
    app.router.add_get("/page/cores", partial(_cores, node))
    app.router.add_post("/page/cores", partial(_find_cores, node))
    app.router.add_post("/page/answer", partial(_answer, node, kept))


async def static_file(request: web.Request) -> web.Response:
    """These are the same at every party, so they need no token."""
    name, kind = _FILES[request.path]
    if kind == "text/css":
        from fedkcore.display.rendering import stylesheet

        text = stylesheet(_PACKAGE, name)
    else:
        text = (files(_PACKAGE) / name).read_text(encoding="utf-8")
    return web.Response(text=text, content_type=kind, headers=HEADERS)


async def _parts(node: Node, kept: KeptGroups, request: web.Request) -> web.Response:
    from fedkcore.peer.operator.page import views

    kept.drop_outdated()
    return _reply(views.parts(node, request.query.get("view") or None))


async def _vertices(node: Node, request: web.Request) -> web.Response:
    from fedkcore.peer.operator.page import views

    try:
        view = _view(node, request)
        known = await _known(node, view)
    except UsageError as error:
        return _reply(views.vertices(node.ledger.edition, None, None, str(error)))
    return _reply(await asyncio.to_thread(views.vertices, node.ledger.edition, view, known))


async def _cores(node: Node, request: web.Request) -> web.Response:
    from fedkcore.peer.operator.page import views

    view = _view(node, request)
    known = _settled(node) if view is None else await _known(node, view)
    return _reply({"csv": await asyncio.to_thread(views.cores_csv, known, view)})


async def _find_cores(node: Node, request: web.Request) -> web.Response:
    from fedkcore.peer.operator.page import views

    form, before = await _form(request), node.ledger.edition
    found = await node.cores(form.timeout, Wanted(view=form.view), form.conditions)
    about_data = views.data_caveats(before, node.ledger.edition, found.view)
    return _reply({"html": views.cores_coverage(found, about_data)})


async def _answer(node: Node, kept: KeptGroups, request: web.Request) -> web.Response:
    from fedkcore.peer.operator.page import findings, views

    form, before = await _form(request), node.ledger.edition
    view, parameters = node.view(form.view)
    if form.groups is None:
        question = parse_question(parameters, form.labels, form.core)
        answer = await node.answer(question, form.timeout, view, form.conditions)
        about_data = views.data_caveats(before, node.ledger.edition, view)
        return _reply(views.answer(question, answer, about_data))
    if form.labels or form.core is not None:
        raise UsageError("groups are asked for by their core alone")
    asked = groups_question(parameters, form.groups)
    groups = await node.groups(asked, form.timeout, view, form.conditions)
    handle, about_data = kept.keep(groups), views.data_caveats(before, node.ledger.edition, view)
    html = await asyncio.to_thread(findings.group_list, groups, about_data)
    return _reply({"html": html, "handle": handle})


async def _group(node: Node, kept: KeptGroups, request: web.Request) -> web.Response:
    from fedkcore.display.drawing import Member
    from fedkcore.peer.operator.page import findings

    query = request.query
    answer, place = kept.get(query.get("handle", "")), query.get("place", "")
    if not (place.isdecimal() and len(place) < 10):
        raise UsageError("place must be a whole number")
    focus = Member(query.get("side", ""), query["vertex"]) if "vertex" in query else None
    html = await asyncio.to_thread(findings.group, answer, int(place), node.ledger.edition, focus)
    return _reply({"html": html})


async def _group_file(node: Node, kept: KeptGroups, request: web.Request) -> web.Response:
    from fedkcore.peer.operator.page import findings

    answer, kind = kept.get(request.query.get("handle", "")), request.query.get("as", "")
    text = await asyncio.to_thread(findings.group_file, answer, kind, node.home.settings.name)
    return _reply({"text": text})


async def _account(node: Node, kept: KeptGroups, request: web.Request) -> web.Response:
    from fedkcore.peer.operator.page import findings

    typed, view = request.query.get("id", ""), _view(node, request)
    known, answer = await _known(node, view), kept.find(request.query.get("handle", ""))
    edition = node.ledger.edition
    html = await asyncio.to_thread(findings.account, typed, edition, view, known, answer)
    return _reply({"html": html})


def _view(node: Node, request: web.Request) -> View | None:
    return node.view(request.query.get("view") or None)[0]


def _settled(node: Node) -> Known | None:
    cores = node.settled_cores()
    return None if cores is None else Known(cores, None)


async def _known(node: Node, view: View | None) -> Known | None:
    settled = _settled(node) if view is None else None
    return settled or await asyncio.to_thread(last_known, node, view)


def _reply(parts: dict[str, str]) -> web.Response:
    return web.json_response(parts, headers=HEADERS)


async def _form(request: web.Request) -> _Form:
    try:
        form = msgspec.json.decode(await request.read() or b"{}", type=_Form)
    except (msgspec.DecodeError, UnicodeError, RecursionError) as error:
        raise UsageError(f"bad request: {error}") from None
    if not 0 < form.timeout <= MAX_TREE_SECONDS:
        raise UsageError(f"the time limit must be above 0 and at most {MAX_TREE_SECONDS:g} s")
    return form
