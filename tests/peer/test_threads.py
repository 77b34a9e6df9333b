"""Matching spreads over all cores: each has a piece at one time, and no piece holds the GIL."""

import os
import sys
import threading
from collections import defaultdict

import pytest

from fedkcore.crypto import intersection
from fedkcore.protocol.matching import exchange
from tests.peer.banks import banks, export

CORES = 4


async def test_one_link_keeps_every_core_busy_with_blinding_and_with_tagging(
    federation, monkeypatch
):
    """Sixteen items make a piece for each core. None may go on until all have begun."""
    barriers, met = defaultdict(lambda: threading.Barrier(CORES, timeout=30)), []
    powers, lock = intersection._powers, threading.Lock()

    def together(secret, points):
        with lock:
            barrier = barriers[secret]
        met.append(barrier.wait())
        return powers(secret, points)

    monkeypatch.setattr(os, "cpu_count", lambda: CORES)
    monkeypatch.setattr(exchange, "MATCHING_PIECE", 16 // CORES)
    monkeypatch.setattr(intersection, "_powers", together)
    parties = await banks(federation, a=export("a", "a-b"), b=export("b", "b-a")).start()
    async with parties.client("a") as a:
        assert await a.cores() == {"a": 1}
    assert sorted(met) == sorted([*range(CORES)] * 4)


@pytest.mark.parametrize(
    "step", [intersection.tag, lambda key, one: intersection.blind(key, [one])]
)
def test_other_threads_run_during_a_power(step):
    """Python itself makes no thread give way here."""
    secret, go, ran = intersection.new_secret(), threading.Event(), []
    other = threading.Thread(target=lambda: ran.append(go.wait()))
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1000)
    try:
        other.start()
        go.set()
        assert any(step(secret, secret) and ran for _ in range(200_000))
    finally:
        sys.setswitchinterval(interval)
        other.join()
