"""Small federations on loopback, with every party in the test's own event loop."""

import asyncio
from collections import Counter
from contextlib import AsyncExitStack, asynccontextmanager

import aiohttp
import networkx

from fedkcore.client import Client
from fedkcore.graphs import Graph
from fedkcore.local import free_ports
from fedkcore.peer.home.cards import write_card
from fedkcore.peer.home.home import IDENTITY, SETTINGS, Home
from fedkcore.peer.net.connection import PATH, Connection
from fedkcore.peer.net.handshake import Terms, acknowledge, shake_hands
from fedkcore.peer.net.tls import Tls
from fedkcore.peer.service import running
from fedkcore.protocol.parameters import Parameters
from fedkcore.protocol.party import Party
from fedkcore.protocol.questions import Cell
from fedkcore.protocol.wire.codec import decode_frame, encode_frames
from fedkcore.provisioning import on_loopback, provision

PARAMETERS = Parameters("test", ("blue", "red"), max_core=15)
PATIENCE = 300
"""Only ever reached by a failing test."""


def graph_of(edges, lone=""):
    """`graph_of("ab bc")`: the vertex a is red, and the others are blue."""
    pairs = [tuple(edge) for edge in edges.split()]
    vertices = sorted({*edges.replace(" ", ""), *lone})
    return Graph({vertex: "red" if vertex == "a" else "blue" for vertex in vertices}, pairs)


def table_of(graph):
    """The right answer, by NetworkX."""
    central = networkx.Graph(graph.edges)
    central.add_nodes_from(graph.labels)
    cores = networkx.core_number(central)
    cells = Counter((label, cores[vertex]) for vertex, label in graph.labels.items())
    return sorted(Cell(label, core, count) for (label, core), count in cells.items())


async def eventually(condition):
    async with asyncio.timeout(PATIENCE):
        while not (found := condition()):  # noqa: ASYNC110
            await asyncio.sleep(0.02)
    return found


async def match(connection, home, link):
    """Match the edges of `home` on a bare connection, and store nothing."""
    party = Party(home.parameters, home.look()[0].edition)
    party.link_up(link, 0)
    while True:
        while party.outbox.jobs:
            job = party.outbox.jobs.pop(0)
            party.job_done(job, job.run(), 0)
        if messages := party.outbox.messages.pop(link, None):
            for frame in encode_frames(messages):
                await connection.send(frame)
        if party.matching(link) is None:
            return
        party.receive(link, decode_frame(await connection.receive()), 0)


class Federation:
    def __init__(self, folder, graph, parties=None, parameters=PARAMETERS):
        place = on_loopback(free_ports(2 * (parties or len(graph.labels))))
        homes = provision(graph, folder, parameters, place, parties)
        self.homes = {home.settings.name: home for home in homes}
        self.nodes = {}
        self._stacks = {}

    async def start(self, *names):
        for name in names or self.homes:
            home = self.homes[name] = Home(self.homes[name].path)
            stack = self._stacks[name] = AsyncExitStack()
            stack.enter_context(home.lock(serving=True))
            self.nodes[name] = await stack.enter_async_context(running(home))
        return self

    async def stop(self, *names):
        for name in names or list(self._stacks):
            self.nodes.pop(name, None)
            await self._stacks.pop(name).aclose()

    def client(self, name):
        return Client(self.homes[name].path)

    async def table(self, root):
        async with self.client(root) as client:
            return sorted(await client.query(timeout=PATIENCE))

    def card(self, name):
        return write_card(self.homes[name].card())

    def edit_settings(self, name, old, new):
        path = self.homes[name].path / SETTINGS
        assert old in path.read_text()
        path.write_text(path.read_text().replace(old, new))

    def edit_ledger(self, name, edit):
        home = self.homes[name]
        old = home.load()
        home.save(edit(old), old)

    async def linked(self, stopped=()):
        await eventually(
            lambda: all(
                link.is_up and not link.matching
                for node in self.nodes.values()
                for link in node.links.values()
                if link.name not in stopped
            )
        )

    async def problem(self, name, link, phrase):
        """Wait until that link is down for that reason, and return the whole reason."""
        watched = self.nodes[name].links[link]
        return await eventually(lambda: phrase in (watched.problem or "") and watched.problem)

    @asynccontextmanager
    async def calling(self, caller, callee, greet=True):
        """A bare WebSocket with the keys of `caller`, for sending what a party never would."""
        home, target = self.homes[caller], self.homes[callee]
        tls = Tls(home.path / IDENTITY)
        tls.pin(target.certificate)
        async with (
            aiohttp.ClientSession() as session,
            session.ws_connect(f"wss://{target.settings.listen}{PATH}", ssl=tls.client) as socket,
        ):
            if greet:
                connection = Connection(socket)
                await shake_hands(connection, Terms(home.settings.federation))
                await acknowledge(connection)
                await match(connection, home, callee)
            yield socket
