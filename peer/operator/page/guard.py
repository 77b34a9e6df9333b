"""What keeps other web sites away from the operator's port.

The token is the lock, and no other site can make a browser send it. These checks are a second one.
"""

import ipaddress
from urllib.parse import urlsplit

from aiohttp import web
from aiohttp.typedefs import Handler, Middleware

_POLICY = (
    "default-src 'none'",
    "script-src 'self'",
    "style-src 'self'",
    "img-src 'self'",
    "connect-src 'self'",
    "base-uri 'none'",
    "form-action 'none'",  # Should the script fail, the sign-in form still goes nowhere.
    "frame-ancestors 'none'",
    "require-trusted-types-for 'script'",
    "trusted-types parts",
)
HEADERS = {
    "Content-Security-Policy": "; ".join(_POLICY),
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "no-referrer",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}


def browser_guard(operator_host: str) -> Middleware:
    own_names = {"localhost", operator_host.lower()}

    @web.middleware
    async def guard(request: web.Request, handler: Handler) -> web.StreamResponse:
        host, origin = request.host.lower(), request.headers.get("Origin")
        if origin is not None and origin.lower() not in (f"http://{host}", f"https://{host}"):
            raise web.HTTPForbidden(reason="requests from other web sites are refused")
        # Scripts and scrapers reach the API by any name. Only the page is meant for browsers.
        if not request.path.startswith("/v1/") and not _is_ours(host, own_names):
            raise web.HTTPForbidden(reason="open the page by its IP address, or as localhost")
        return await handler(request)

    return guard


def _is_ours(host: str, own_names: set[str]) -> bool:
    """DNS rebinding needs a name that the attacker controls, which an IP address never is."""
    try:
        name = urlsplit(f"//{host}").hostname or ""
        if name not in own_names:
            ipaddress.ip_address(name)
    except ValueError:
        return False
    return True
