"""TNO's Paillier and DGK comparison, with both players in this process and no network."""

import asyncio
import time
import warnings
from collections import defaultdict
from typing import Any

from tno.mpc.protocols.secure_comparison import Initiator, KeyHolder

VALUE_BITS, ROUNDS = 10, 20


class _Mailbox:
    def __init__(self) -> None:
        self._boxes: defaultdict[str, asyncio.Queue[Any]] = defaultdict(asyncio.Queue)

    async def send(self, party_id: str, message: Any, msg_id: str) -> None:
        self._boxes[msg_id].put_nowait(message)

    async def recv(self, party_id: str, msg_id: str) -> Any:
        return await self._boxes[msg_id].get()


async def _measure() -> float:
    mailbox = _Mailbox()
    alice, bob = Initiator(VALUE_BITS, mailbox, "bob"), KeyHolder(VALUE_BITS, mailbox, "alice")

    async def compare(value: int) -> None:
        result, _ = await asyncio.gather(
            alice.perform_secure_comparison(10, value), bob.perform_secure_comparison()
        )
        if bob.scheme_paillier.decrypt(result) != (value >= 10):
            raise RuntimeError("the rival's answer is wrong, so it is being misused")

    await compare(0)  # This one makes the keys.
    began = time.perf_counter()
    for value in range(ROUNDS):
        await compare(value)
    seconds = (time.perf_counter() - began) / ROUNDS
    bob.scheme_paillier.shut_down()
    bob.scheme_dgk.shut_down()
    return seconds


def seconds_per_comparison() -> float:
    with warnings.catch_warnings(action="ignore"):
        return asyncio.run(_measure())
