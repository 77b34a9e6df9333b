"""A throw-away federation of real processes on this machine."""

import asyncio
import logging
import multiprocessing
import os
import secrets
import socket
import tempfile
import time
from collections.abc import Awaitable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from multiprocessing.process import BaseProcess
from pathlib import Path
from typing import TypeVar

from msgspec.structs import replace

from fedkcore.client import Client
from fedkcore.graphs import Graph, natural_key
from fedkcore.peer.edges.commit import commit
from fedkcore.peer.edges.viewing import AddView
from fedkcore.peer.errors import PeerError
from fedkcore.peer.files import replace_file
from fedkcore.peer.home.home import SETTINGS, Home, check_system
from fedkcore.peer.home.settings import settings_text
from fedkcore.protocol.errors import UsageError
from fedkcore.protocol.parameters import Parameters
from fedkcore.protocol.view import View
from fedkcore.provisioning import on_loopback, provision
from fedkcore.simulator.results import WholeGroup

T = TypeVar("T")

MAX_PROCESSES = 200

_PORTS = range(10_000, 32_000)  # Below those that the kernel lends to outgoing calls.
_LOG = "serve.log"
_SAFE_PATH = "PYTHONSAFEPATH"
_START_SECONDS = 300.0
_STOP_SECONDS = 10.0


@dataclass(frozen=True)
class LocalFederation:
    homes: list[Home]
    processes: list[BaseProcess]

    async def watch(self, work: Awaitable[T]) -> T:
        """Await `work`, but not in vain: no one here restarts a party that dies."""
        task = asyncio.ensure_future(work)
        try:
            while not task.done():
                self.check()
                await asyncio.wait([task], timeout=0.5)
            return task.result()
        finally:
            task.cancel()

    async def groups(self, core: int, view: str | None, seconds: float) -> list[WholeGroup]:
        """Largest first. A party knows only its own members, so each is asked in turn."""
        found: dict[str, WholeGroup] = {}
        for home in self.homes:
            async with Client(home.path) as client:
                answer = await self.watch(client.groups(core, view=view, timeout=seconds))
            for part in answer.groups:
                whole = found.setdefault(part.id, WholeGroup(part.id, part.size, part.parties, []))
                whole.vertices.extend(part.vertices)
        for whole in found.values():
            if len(whole.vertices) != whole.size:
                raise PeerError("the parties' groups changed while they were asked; try again")
            whole.vertices.sort(key=natural_key)
        return sorted(found.values(), key=lambda one: (-one.size, natural_key(one.vertices[0])))

    def check(self) -> None:
        """Raise PeerError if a party has died."""
        for home, process in zip(self.homes, self.processes, strict=True):
            if process.exitcode is not None:
                log = home.path / _LOG
                lines = log.read_text(errors="replace").splitlines() if log.exists() else []
                last = f": {lines[-1]}" if lines else ""
                raise PeerError(
                    f"party {home.settings.name!r} ended with status {process.exitcode}{last}"
                )


@contextmanager
def local_federation(
    graph: Graph,
    parameters: Parameters,
    parties: int | None,
    view: View | None = None,
    groups: bool = False,
) -> Iterator[LocalFederation]:
    """Provision, start every party and wait until all serve. Afterwards nothing is left."""
    check_system()
    count = len(graph.labels) if parties is None else min(parties, len(graph.labels))
    if count > MAX_PROCESSES:
        raise UsageError(
            f"that would start {count} processes, and the limit is {MAX_PROCESSES}; "
            "use --parties N, or `fedkcore simulate`"
        )
    # Forking from a server that has done the imports once saves each party a second of CPU.
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload([__name__, "fedkcore.cli.main", "fedkcore.peer.service"])
    with tempfile.TemporaryDirectory(prefix="fedkcore-") as folder:
        place = on_loopback(free_ports(2 * count))
        federation = LocalFederation(provision(graph, Path(folder), parameters, place, parties), [])
        try:
            for home in federation.homes:
                if groups:
                    settings = replace(home.settings, groups_up_to=len(graph.labels))
                    replace_file(home.path / SETTINGS, settings_text(settings).encode())
                if view is not None:
                    with home.lock():
                        commit(home, home.load(), AddView(view))
                process = context.Process(target=_run_party, args=(home.path,), daemon=True)
                with _safe_path():
                    process.start()
                federation.processes.append(process)
            _await_start(federation)
            yield federation
        finally:
            _stop(federation.processes)


def free_ports(count: int) -> int:
    """The first of so many consecutive loopback ports that are free now."""
    for _ in range(50):
        base = secrets.choice(_PORTS[:-count])
        try:
            with ExitStack() as held:
                for port in range(base, base + count):
                    held.enter_context(socket.socket()).bind(("127.0.0.1", port))
        except OSError:
            continue
        return base
    raise PeerError(f"found no {count} free ports in a row on 127.0.0.1")


@contextmanager
def _safe_path() -> Iterator[None]:
    """multiprocessing's servers run as `python -c`, which imports from the current folder."""
    before = os.environ.get(_SAFE_PATH)
    os.environ[_SAFE_PATH] = "1"
    try:
        yield
    finally:
        if before is None:
            del os.environ[_SAFE_PATH]
        else:
            os.environ[_SAFE_PATH] = before


def _run_party(path: Path) -> None:
    from fedkcore.peer.service import serve

    os.setpgrp()  # Ctrl-C is for the command, which then stops the parties in good order.
    logging.basicConfig(filename=path / _LOG, format="%(message)s")
    parent = multiprocessing.parent_process()
    home = Home(path)
    try:
        with home.lock(serving=True):
            serve(home, lifeline=parent.sentinel if parent else None)
    except (OSError, UsageError) as error:
        logging.error("%s", error)
        raise SystemExit(1) from None


def _await_start(federation: LocalFederation) -> None:
    give_up = time.monotonic() + _START_SECONDS
    for home in federation.homes:
        while home.operator_url() is None:
            federation.check()
            if time.monotonic() > give_up:
                raise PeerError(f"party {home.settings.name!r} did not start in time")
            time.sleep(0.05)


def _stop(processes: list[BaseProcess]) -> None:
    for process in processes:
        process.terminate()
    give_up = time.monotonic() + _STOP_SECONDS
    for process in processes:
        process.join(max(0.0, give_up - time.monotonic()))
        if process.exitcode is None:
            process.kill()
            process.join()
