"""TNO's Paillier and DGK comparison, with both players in this process and no network."""

import asyncio
import warnings
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import cycle
from typing import Any

from tno.mpc.protocols.secure_comparison import Initiator, KeyHolder

VALUE_BITS = 10


class _Mailbox:
    def __init__(self) -> None:
        self._boxes: defaultdict[str, asyncio.Queue[Any]] = defaultdict(asyncio.Queue)

    async def send(self, party_id: str, message: Any, msg_id: str) -> None:
        self._boxes[msg_id].put_nowait(message)

    async def recv(self, party_id: str, msg_id: str) -> Any:
        return await self._boxes[msg_id].get()


@contextmanager
def players() -> Iterator[Callable[[], None]]:
    """Make the keys, and give a function that does one comparison."""
    mailbox, values = _Mailbox(), cycle(range(50))
    alice, bob = Initiator(VALUE_BITS, mailbox, "bob"), KeyHolder(VALUE_BITS, mailbox, "alice")

    async def compare(value: int) -> None:
        result, _ = await asyncio.gather(
            alice.perform_secure_comparison(20, value), bob.perform_secure_comparison()
        )
        if bob.scheme_paillier.decrypt(result) != (value >= 20):
            raise RuntimeError("the rival's answer is wrong, so it is being misused")

    with warnings.catch_warnings(action="ignore"):
        asyncio.run(compare(0))
        try:
            yield lambda: asyncio.run(compare(next(values)))
        finally:
            bob.scheme_paillier.shut_down()
            bob.scheme_dgk.shut_down()
