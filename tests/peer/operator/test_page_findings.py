"""Views, groups and the search on the page, without a browser."""

from dataclasses import replace

import aiohttp
import networkx
import pytest

from fedkcore.graphs import ReadOptions
from fedkcore.peer.edges.linking import Heard
from fedkcore.peer.operator.page import findings, kept
from fedkcore.protocol.data.edition import Edition
from fedkcore.protocol.questions import Group, GroupEdge, GroupsAnswer
from fedkcore.protocol.view import View
from tests.markup import HOSTILE, by_id, parse, rows, text
from tests.peer.banks import banks, export
from tests.peer.federations import PARAMETERS, eventually
from tests.peer.operator.rings import LARGE, ODD, write_export

READING = ReadOptions(amount_column="amount", fold_ids=True)


class Page:
    """With the reader's token, which is the one that an analyst has."""

    def __init__(self, home):
        self.home = home

    async def send(self, method, path, **options):
        headers = {"Authorization": f"Bearer {self.home.reader_token()}"}
        async with (
            aiohttp.ClientSession(self.home.operator_url(), headers=headers) as session,
            session.request(method, f"/page/{path}", **options) as response,
        ):
            return await response.json()

    async def get(self, path, **query):
        return await self.send("GET", path, params=query)

    async def ask(self, **body):
        return await self.send("POST", "answer", json=body)

    async def read(self, path, part="html", **query):
        return said(await self.get(path, **query), part)


def said(reply, part="html"):
    return reply["error"]["message"] if "error" in reply else text(parse(reply[part]))


@pytest.fixture
def start(federation, tmp_path):
    async def started(cap=10, search="pairwise"):
        exports = {name: export(name, "") for name in "abc"}
        made = banks(federation, parameters=replace(PARAMETERS, search=search), **exports)
        for home in made.homes.values():
            settings = home.path / "peer.toml"
            lines = [one for one in settings.read_text().splitlines() if "groups_up_to" not in one]
            settings.write_text("\n".join([f"groups_up_to = {cap}", *lines]))
        await made.start()
        for name in "abc":
            async with made.client(name) as client:
                files = write_export(tmp_path, name)
                await client.sync_files(*files, READING, as_of="week 1", yes=True)
        return made, Page(made.homes["a"])

    return started


async def add_view(made, name, parties="abc", **bounds):
    for party in parties:
        async with made.client(party) as client:
            await client.add_view(name, **bounds)


async def test_groups_are_listed_drawn_searched_and_saved_after_one_question(start):
    made, page = await start()
    assert "Data week 1" in await page.read("parts", "heading")
    assert "not known yet" in await page.read("account", id="A1")
    assert not made.nodes["a"].outcomes

    answer = await page.ask(groups=3)
    listed, handle = parse(answer["html"]), answer["handle"]
    assert [text(button)[:30] for button in listed.iter("button")] == [
        "5 members 3 parties · 2 ours ·",
        "4 members 2 parties · 2 ours ·",
    ]
    for words in ("the data “week 1”, over all edges", "Covers 3 parties", "a lead, and no proof"):
        assert words in text(listed)

    large = parse((await page.get("group", handle=handle, place=0))["html"])
    assert [text(one) for one in large.iterfind(".//text[@class='long']")] == LARGE
    assert text(large.find(".//figcaption")) == "Party: Ours b c"
    assert large.find(".//path[@class='ties']").get("d").count("M") == 7
    assert rows(large)[1:3] == [["A1", "Ours", "blue", "4"], ["A2", "Ours", "blue", "4"]]

    for typed, words in {
        " a 1": "A1 ours, labelled blue Core number 4. In a group of the 3-core, with 5 members",
        "A4": "Core number 1. In no group of the 3-core.",
        "b3": "B3 at b Core number 3 or more. In a group of the 3-core, with 4 members",
        "B": "Did you mean B1 B2 B3 B4",
        "Z9": "No account of ours, and no member that we were shown, has the id “Z9”.",
    }.items():
        assert words in await page.read("account", id=typed, handle=handle)

    graphml = (await page.get("groups", handle=handle, **{"as": "graphml"}))["text"]
    assert networkx.parse_graphml(graphml).number_of_edges() == 7 + 5
    assert ",5,3,A1,C1,c\n" in (await page.get("groups", handle=handle, **{"as": "csv"}))["text"]
    assert "4-core 2 ours 3-core 4 ours 1-core 5 ours" in await page.read("parts", "depths")
    assert "We asked for the groups of the 3-core." in await page.read("parts", "log")
    assert made.nodes["a"].outcomes == {"answered": 1}

    for reply in (
        await page.get("group", handle=handle, place=1),
        await page.get("account", id=f"A{ODD}", handle=handle),
    ):
        assert ODD in said(reply)
        assert not {"script", "img"} & {one.tag for one in parse(reply["html"]).iter()}


async def test_groups_go_with_the_data_and_with_later_answers(start, monkeypatch):
    monkeypatch.setattr(kept, "MOST_KEPT", 1)
    made, page = await start()
    first, second = [(await page.ask(groups=core))["handle"] for core in (3, 4)]
    assert "no longer held" in await page.read("group", handle=first, place=0)
    assert "no such group" in await page.read("group", handle=second, place=1)
    assert "whole number" in await page.read("group", handle=second, place="-1")
    await add_view(made, "large", min_amount=5000)
    assert "5 members" in await page.read("group", handle=second, place=0)
    async with made.client("a") as client:
        await client.sync(*export("A1", "A1-B1"), yes=True)
    assert "no longer held" in await page.read("group", handle=second, place=0)
    assert "No account of ours has" in await page.read("account", id="A2", handle=second)


async def test_every_answer_takes_the_view_and_names_it(start):
    made, page = await start(search="sealed")
    await add_view(made, HOSTILE, min_amount=5000, levels=[2, 3])
    bounds = f"In the view “{HOSTILE}”: amounts of 5,000 or more; levels 2, 3."
    assert "Amounts of 5,000 or more" in await page.read("parts", "bounds", view=HOSTILE)
    assert "Levels appear once settled" in await page.read("vertices", "vertices", view=HOSTILE)

    table = await page.ask(view=HOSTILE)
    assert rows(parse(table["html"]))[:2] == [
        ["Label / level", "0", "3", "All"],
        ["blue", "5", "5", "10"],
    ]
    assert table["csv"].startswith("label,level,count\n")
    count, groups = await page.ask(view=HOSTILE, core="3"), await page.ask(view=HOSTILE, groups=3)
    assert said(count).startswith("5 vertices") and "1 group of the 3-core" in said(groups)
    cores = await page.send("POST", "cores", json={"view": HOSTILE})
    found = await page.get("account", id="A1", view=HOSTILE, handle=groups["handle"])
    assert "Level 3. In a group" in said(found)
    for reply in (table, count, groups, cores, found):
        assert bounds in said(reply) and "the data “week 1”" in said(reply)
        assert "<script" not in reply["html"]

    ours = parse((await page.get("vertices", view=HOSTILE))["vertices"])
    assert rows(ours)[:2] == [["Vertex", "Label", "Level"], ["A1", "blue", "3"]]
    assert "A3,blue,0\n" in (await page.get("cores", view=HOSTILE))["csv"]
    assert "rounded down to 0, 2, 3" in said(await page.ask(view=HOSTILE, groups=4))
    assert "In a group" not in await page.read("account", id="A1", handle=groups["handle"])

    async with made.client("a") as client:
        await client.sync(*export("A1 A9", "A1-A9"), as_of="week 2", yes=True)
    assert "needs a `sync`" in await page.read("vertices", "vertices", view=HOSTILE)


async def test_a_stored_answer_names_its_data_and_gives_a_later_vertex_no_core(start):
    made, page = await start(search="sealed")
    await add_view(made, "coarse", levels=[2])
    await page.ask(view="coarse")
    async with made.client("a") as client:
        await client.sync(*export("A1 A9", "A1-A9"), as_of="week 2", yes=True)
    ours = parse((await page.get("vertices", view="coarse"))["vertices"])
    assert rows(ours)[1:] == [["A1", "blue", "2"], ["A9", "blue", "\N{EN DASH}"]]
    assert "for the data “week 1”" in text(ours.find(".//p[@class='notice warning small']"))
    assert "A9,blue,\n" in (await page.get("cores", view="coarse"))["csv"]


async def test_a_view_that_cannot_be_asked_says_how_to_mend_it(start):
    made, page = await start()
    await add_view(made, "their view", "b", max_amount=50)
    await add_view(made, "ours", "a", max_amount=60)
    node = made.nodes["a"]
    odd = View("dated", since="2026-10-01"), View("two", min_amount=1), View("two", min_amount=2)
    await eventually(lambda: len(node.ledger.views) == 2)
    await node.store(Heard(views=node.ledger.views.union(odd)))
    options = parse((await page.get("parts"))["view"]).iter("option")
    assert list(map(text, options)) == [
        "All edges",
        "dated (lacks a column)",
        "ours",
        "their view (not accepted)",
        "two (two definitions)",
    ]
    for view, mend in {
        "dated": "Run fedkcore sync again with --time-column.",
        "their view": "run fedkcore view accept 'their view'.",
        "two": "under a new name",
    }.items():
        assert mend in await page.read("parts", "bounds", view=view)
    assert "not every party has accepted" in said(await page.ask(view="ours"))


@pytest.mark.parametrize("cap", [0, 3])
async def test_a_refusal_of_groups_comes_in_its_own_words(start, cap):
    _, page = await start(cap)
    assert ("Groups are off" in await page.read("parts", "cap")) == (cap == 0)
    assert "groups_up_to" in said(await page.ask(groups=3))
    assert "groups of the 3-core, and were refused" in await page.read("parts", "log")


def test_a_group_of_thousands_says_what_its_drawing_leaves_out():
    ours = [f"a{n}" for n in range(2000)]
    edges = [GroupEdge(a, f"x{(n + k) % 1000}", "b") for n, a in enumerate(ours) for k in (0, 1)]
    answer = GroupsAnswer([Group("0" * 32, 3500, 3, ours, edges)], 2)
    html = findings.group(answer, 0, Edition(), None)
    left_out = text(by_id(parse(html), "left-out"))
    assert "40 of the 3,000 members that we see" in left_out
    assert "nor the 500 members with no edge to ours" in left_out
    assert len(html) < 200_000
