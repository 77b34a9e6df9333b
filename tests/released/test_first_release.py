"""Homes and cards as the first release, commit 58c7cd1, wrote them. Their keys guard nothing.

North has n1-n2-n3, and shares n1-s1 and n2-s1 with south. Both later ran `edge add` for n3-s1, and
south alone for s2-n1. The one-vertex party w hangs on a relay.
"""

import json
from contextlib import AsyncExitStack
from pathlib import Path

import pytest

from fedkcore.client import Client
from fedkcore.local import free_ports
from fedkcore.peer.home.cards import read_card, write_card
from fedkcore.peer.home.home import Home
from fedkcore.peer.service import running
from fedkcore.protocol.questions import Cell
from tests.store.homes import text_of

FILES = json.loads(Path(__file__).with_name("homes.json").read_text())


@pytest.fixture
def homes(tmp_path):
    port = free_ports(1)
    for name, text in FILES.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text.replace("127.0.0.1:7470", f"127.0.0.1:{port}"))
    return {name: Home(tmp_path / name) for name in ("north", "south", "w")}


def test_they_open_whole_and_are_pairwise_and_exact(homes):
    ledger = homes["south"].look()[0]
    south, lists = ledger.edition, ledger.link("north")
    assert dict(south.labelled()) == {"s1": "trade", "s2": "retail"}
    assert set(south.pairs(lists.listed)) == {("s1", "n1"), ("s1", "n2")}
    assert set(south.pairs(lists.offered)) == {("s1", "n3"), ("s2", "n1")}
    assert homes["north"].look()[0].link("w").relay
    assert (homes["w"].parameters.search, homes["w"].parameters.epsilon) == ("pairwise", None)
    assert text_of(Home(homes["south"].path).load()) == text_of(ledger)


def test_their_cards_are_read_and_still_written_in_their_format(homes):
    card = read_card(FILES["w.card"])
    assert card == homes["w"].card()
    assert write_card(card).startswith("fedkcore:1:")


async def test_they_give_the_answer_that_they_gave(homes):
    async with AsyncExitStack() as stack:
        for home in homes.values():
            stack.enter_context(home.lock())
            await stack.enter_async_context(running(home))
        client = await stack.enter_async_context(Client(homes["north"].path))
        answer = await client.answer()
        assert answer.result == [
            Cell("retail", 0, 1), Cell("retail", 2, 2), Cell("trade", 0, 1), Cell("trade", 2, 2)
        ]  # fmt: skip
        assert answer.coverage[:4] == (3, 6, 1, 3)
        (pending,) = (await client.status())["pending_edges"]
        assert (pending["neighbour"], pending["waiting_for"]) == ("s2", "us")
