"""Running a party from start to stop."""

import asyncio
import asyncio.sslproto
import logging
import resource
import signal
from collections.abc import AsyncIterator, Callable
from contextlib import AsyncExitStack, asynccontextmanager, suppress

from aiohttp import web

from fedkcore.peer.addresses import Address, listen_on, parse_address
from fedkcore.peer.home.home import Home
from fedkcore.peer.limits import CLOSE_SECONDS
from fedkcore.peer.logs import discreet_logger
from fedkcore.peer.node import Node
from fedkcore.peer.operator.api import operator_app

log = discreet_logger(__name__)

_OPEN_FILES = 10_000
_TIDY_SECONDS = 10.0


@asynccontextmanager
async def running(home: Home) -> AsyncIterator[Node]:
    """The party, with both ports open. The caller holds the home's lock."""
    settings = home.settings
    operator = parse_address(settings.operator)
    async with AsyncExitStack() as stack:
        link_port = None
        if settings.listen is not None:
            link_port = stack.enter_context(listen_on(parse_address(settings.listen), "listen"))
        operator_port = stack.enter_context(listen_on(operator, "operator"))
        node = Node(home)
        stack.push_async_callback(node.stop)
        runner = web.AppRunner(
            operator_app(node),
            logger=log,
            access_log=None,
            handler_cancellation=True,  # A client that hangs up cancels its query.
            shutdown_timeout=CLOSE_SECONDS,
        )
        await runner.setup()
        stack.push_async_callback(runner.cleanup)
        stack.callback(node.driver.close)  # First, so that waiting clients are told why.
        await web.SockSite(runner, operator_port).start()
        node.start(link_port)

        host = operator.host
        if operator.is_wildcard:
            host = "::1" if ":" in host else "127.0.0.1"
        url = f"http://{Address(host, operator_port.getsockname()[1])}"
        home.announce(url)
        log.info(
            "%r (%s) is serving: links %s, operator API at %s",
            settings.name,
            home.fingerprint,
            f"on {settings.listen}" if settings.listen else "by calling out only",
            url,
        )
        if not operator.is_loopback:
            log.warning("the operator API is not on loopback, and its token travels unencrypted")
        for file in home.exposed_secrets():
            log.warning("other users may read %s; give it mode 0600", file)
        if isinstance(settings.link_budget, dict):
            for name in settings.link_budget.keys() - node.links.keys():
                log.warning("link_budget names %r, but we have no link of that name", name)
        yield node


def serve(home: Home, *, lifeline: int | None = None, tidy: Callable[[], object] = bool) -> None:
    """Run until SIGTERM or SIGINT, or until the file descriptor `lifeline` becomes readable.

    `tidy` is called now and then, to hand freed memory back to the system.
    """
    _allow_many_links()
    logging.raiseExceptions = False  # A log on a full disk loses its lines without a traceback.
    # asyncio gives each TLS connection 256 KiB, which is most of what a link costs, and has no
    # setting for it. A TLS record is 16 KiB.
    asyncio.sslproto.SSLProtocol.max_size = 32 * 1024
    asyncio.run(_serve(home, lifeline, tidy))


async def _serve(home: Home, lifeline: int | None, tidy: Callable[[], object]) -> None:
    loop, stop = asyncio.get_running_loop(), asyncio.Event()
    for number in (signal.SIGTERM, signal.SIGINT):
        loop.add_signal_handler(number, stop.set)
    if lifeline is not None:
        loop.add_reader(lifeline, stop.set)
    async with running(home):
        while not stop.is_set():
            with suppress(TimeoutError):
                await asyncio.wait_for(stop.wait(), _TIDY_SECONDS)
            await asyncio.to_thread(tidy)
        if lifeline is not None:
            loop.remove_reader(lifeline)
    log.info("stopped")


def _allow_many_links() -> None:
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    wanted = _OPEN_FILES if hard == resource.RLIM_INFINITY else min(_OPEN_FILES, hard)
    if soft != resource.RLIM_INFINITY and soft < wanted:
        with suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_NOFILE, (wanted, hard))
