"""Looking up neighbours' host names so that a slow one holds up nothing else."""

import asyncio
import socket
import threading
from concurrent.futures import Future

from aiohttp.abc import AbstractResolver, ResolveResult

_Name = tuple[str, int, socket.AddressFamily]


class Resolver(AbstractResolver):
    """One thread for each name that is being looked up.

    A look-up cannot be interrupted. In asyncio's small pool, where aiohttp would run them, a few
    slow ones keep out the other names and our writes to disk, and the process waits for them
    before it ends.
    """

    def __init__(self) -> None:
        self._latest: dict[_Name, asyncio.Future[list[ResolveResult] | Exception]] = {}

    async def resolve(
        self, host: str, port: int = 0, family: socket.AddressFamily = socket.AF_INET
    ) -> list[ResolveResult]:
        name = host, port, family
        if name not in self._latest or self._latest[name].done():
            outcome: Future[list[ResolveResult] | Exception] = Future()
            threading.Thread(target=_report, args=(name, outcome), daemon=True).start()
            self._latest[name] = asyncio.wrap_future(outcome)
        # A call that gives up leaves its look-up to the next, so threads do not pile up.
        found = await asyncio.shield(self._latest[name])
        if isinstance(found, Exception):
            raise found
        return found

    async def close(self) -> None:
        self._latest.clear()


def _report(name: _Name, outcome: Future[list[ResolveResult] | Exception]) -> None:
    try:
        outcome.set_result(_look_up(*name))
    except Exception as error:
        outcome.set_result(error)  # As a result, or asyncio would log one that no one awaits.


def _look_up(host: str, port: int, family: socket.AddressFamily) -> list[ResolveResult]:
    found = socket.getaddrinfo(host, port, family, socket.SOCK_STREAM, flags=socket.AI_ADDRCONFIG)
    return [
        ResolveResult(
            hostname=host,
            # This spells out the interface of a link-local address, and asks no one.
            host=socket.getnameinfo(address, socket.NI_NUMERICHOST | socket.NI_NUMERICSERV)[0],
            port=port,
            family=its_family,
            proto=protocol,
            flags=socket.AI_NUMERICHOST | socket.AI_NUMERICSERV,
        )
        for its_family, _, protocol, _, address in found
        if isinstance(address[0], str)
    ]
