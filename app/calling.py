"""Finding a party, sending it one request, and turning its errors into exceptions."""

import asyncio
import os
from http.client import InvalidURL
from typing import Any, Self
from urllib.parse import urlsplit

import msgspec

from fedkcore.fetching import NoReplyError, UnreachableError, fetch
from fedkcore.peer.edges.changes import (
    Change,
)
from fedkcore.peer.edges.sync import Sync
from fedkcore.peer.errors import MAY_STILL_APPLY, PeerError, QueryTimeoutError
from fedkcore.peer.home.home import Home
from fedkcore.peer.limits import SYNC_SECONDS
from fedkcore.protocol.errors import CoreLimitError, QueryError, QueryRefusedError, UsageError

_REPLY_SECONDS = 30.0
_LAUNCH_SECONDS = 2.0
"""A script may start `serve` in the background and ask on its next line."""
# It does not quote the url, which may hold a password or a token.
_BAD_URL = "the url must be http://HOST:PORT or https://HOST:PORT, such as http://127.0.0.1:7471"


class Caller:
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
