"""Views and groups on three running peers, which these tests share. Each names its own views."""

import asyncio
import csv
import io
import json
from collections import Counter
from contextlib import ExitStack
from datetime import date

import aiohttp
import networkx
import pytest

from fedkcore import Client, QueryRefusedError, UsageError, View, simulate
from fedkcore.peer import node
from tests.app.processes import until
from tests.app.viewing import (
    BANKS,
    COLUMNS,
    FORMULA,
    HOSTILE,
    LARGE,
    MARKUP,
    RING,
    TRANSFERS,
    Banks,
    command,
    core_counts,
    cores_of,
    quickly,
)
from tests.peer.federations import PATIENCE

BOUNDS = {"since": "2026-10-01", "until": "2026-10-31", "min_amount": 5000}
SAID = "In the view “large”: amounts of 5,000 or more; days from 2026-10-01 up to 2026-10-31."
either_search = pytest.mark.parametrize("search", ["sealed", "pairwise"])


@pytest.fixture(scope="module")
def by_search(tmp_path_factory):
    """North shows up to 4 of its vertices, and has 5 in the 3-core."""
    made = {}

    def get(search):
        if search not in made:
            options = dict.fromkeys(BANKS, f"{COLUMNS} --groups-up-to 4")
            banks = Banks(tmp_path_factory.mktemp(search), search, options)
            made[search] = stack.enter_context(banks.at_hand())
            banks.do(banks.start())
            banks.do(banks.linked())
            agree(banks, "large", LARGE)
        return made[search]

    with quickly(), pytest.MonkeyPatch.context() as patch, ExitStack() as stack:
        patch.setattr(node, "_PROPOSAL_SECONDS", PATIENCE)
        yield get


def agree(banks, name, bounds):
    command("view", "add", name, "--home", banks.folder / "north", *bounds.split())
    for bank in BANKS[1:]:
        command("view", "accept", name, "--home", banks.folder / bank)


@pytest.fixture
def search():
    return "sealed"


@pytest.fixture
def banks(by_search, search, fedkcore, monkeypatch):
    banks = by_search(search)
    monkeypatch.chdir(banks.folder)
    monkeypatch.setenv("FEDKCORE_HOME", "north")
    return banks


def listed(fedkcore, bank, name):
    views = json.loads(fedkcore(f"view list --home {bank} --json").out)["views"]
    return [view for view in views if view["name"] == name]


# Views


def test_a_view_is_refused_until_all_accept_and_once_one_withdraws(banks, fedkcore):
    added = json.loads(fedkcore("view add small --max-amount 4999 --json").out)
    assert added == {"changed": 1, "view": {"name": "small", "max_amount": 4999}}
    assert fedkcore("view accept small --home south").out == (
        "Accepted the view 'small': amounts up to 4,999.\n"
    )
    assert until(lambda: listed(fedkcore, "west", "small"))[0]["state"] == "proposed"
    for asking in ("query", "cores", "groups --core 4", "query --home west"):
        error = json.loads(fedkcore(f"{asking} --view small --json", 1).out)["error"]
        assert (error["code"], error["rule"]) == ("refused", "view")
        assert "view accept" in error["message"]
    fedkcore("view accept small --home west")
    assert json.loads(fedkcore("view accept small --home west --json").out)["changed"] == 0
    assert fedkcore("query --view small --core 4").out == "5\n"
    assert json.loads(fedkcore("view remove small --home west --json").out) == {"changed": 1}
    assert "not every party has accepted" in fedkcore("query --view small", 1).err
    assert "amounts up to 4,999" in fedkcore("status --home west").out
    assert [entry for entry in banks.log("west", "view") if entry["view"] == "small"] == [
        {"view": "small", "action": action, "max_amount": 4999}
        for action in ("proposed by another party", "accepted", "withdrawn")
    ]
    assert {"rule": "view", "view": "small"} in banks.log("west", "refusal")


@either_search
def test_each_answer_names_its_view_and_counts_the_one_sided_edge(banks, fedkcore):
    table = fedkcore("query --view large --json").out
    assert core_counts(table) == Counter(cores_of(RING).values())
    cores = fedkcore("cores --view large --home south --json").out
    assert json.loads(cores)["cores"] == cores_of(RING, "south")
    for printed in (table, cores, fedkcore("groups --core 3 --view large --json").out):
        assert json.loads(printed)["view"] == {"name": "large", **BOUNDS}
        assert json.loads(printed)["coverage"]["one_sided_edges"] == 1
    assert {"kind": "table", "view": "large", "outcome": "answered"} in banks.log(
        "north", "question"
    )
    tallies = [entry for entry in banks.log("west", "tally") if entry["kind"] == "table"]
    assert tallies[-1]["view"] == "large"


@pytest.mark.parametrize("asking", ["query --label red", "cores --csv", "groups --core 3"])
def test_text_names_the_view_too(banks, fedkcore, asking):
    said = fedkcore(f"{asking} --view large").err
    assert SAID in said
    assert "Leaves out 1 edge that only one party has in the view" in said


def test_without_a_view_the_json_has_the_released_fields(banks, fedkcore):
    table = fedkcore("query --json").out
    assert core_counts(table) == Counter(cores_of(TRANSFERS).values())
    assert json.loads(table).keys() == {"distribution", "coverage"}
    assert json.loads(fedkcore("cores --json").out) == {
        "settled": True,
        "cores": cores_of(TRANSFERS, "north"),
        "coverage": {"parties": 3, "vertices": 12, "unmatched_edges": 0, "parties_as_of": 3},
    }


def test_levels_are_called_levels(banks, fedkcore):
    agree(banks, "coarse", "--levels 4,2")
    table = fedkcore("query --view coarse --json").out
    assert core_counts(table) == {0: 3, 2: 4, 4: 5}
    assert json.loads(table)["view"]["levels"] == [2, 4]
    assert "Vertices by label and level\n" in fedkcore("query --view coarse").out
    assert fedkcore("query --view coarse --csv").out.startswith("label,level,count\n")
    count = fedkcore("query --view coarse --core 2")
    assert count.out == "4\n"
    assert "levels 2, 4" in count.err
    assert "Core numbers are levels here" in count.err
    cores = fedkcore("cores --view coarse --home west --csv")
    assert cores.out == "vertex,level\nw1,2\nw2,0\n"
    # w1 has core number 3, and would be left out.
    for asking in ("query --core 3:", "groups --core 3", "cores --min-core 3"):
        assert "rounded down to 0, 2, 4" in fedkcore(f"{asking} --view coarse", 2).err
    assert "rounded down" in fedkcore("cores --min-core 3 --last --view coarse", 2).err


def test_the_log_names_each_view_that_a_neighbour_asks_its_cores_on(banks, fedkcore):
    agree(banks, "recent", "--since 2026-10-20")
    for view in ("large", "recent"):
        fedkcore(f"cores --view {view}")
    tallies = [entry for entry in banks.log("west", "tally") if entry["kind"] == "coverage"]
    assert {"large", "recent"} <= {entry.get("view") for entry in tallies}


def test_fewer_rows_and_one_more_column(banks, fedkcore):
    options = "cores --view large --min-core 3 --with-labels"
    assert fedkcore(f"{options} --csv").out == "vertex,core,label\nn1,3,red\nn2,3,blue\n"
    stored = json.loads(fedkcore(f"{options} --last --json").out)
    assert (stored["cores"], stored["labels"]) == ({"n1": 3, "n2": 3}, {"n1": "red", "n2": "blue"})


# Groups


@either_search
def test_every_party_has_the_same_id_for_a_group(banks, fedkcore):
    found = {
        bank: json.loads(fedkcore(f"groups --core 3 --view large --home {bank} --json").out)
        for bank in BANKS
    }
    (north,), (south,), (west,) = (found[bank]["groups"] for bank in BANKS)
    assert north["id"] == south["id"] == west["id"]
    assert {(one["size"], one["parties"]) for one in (north, south, west)} == {(4, 3)}
    assert [one["vertices"] for one in (north, south, west)] == [["n1", "n2"], ["s1"], ["w1"]]
    assert {tuple(edge.values()) for edge in north["edges"]} == {
        ("n1", "n2", None),
        *((ours, "s1", "south") for ours in ("n1", "n2")),
        *((ours, "w1", "west") for ours in ("n1", "n2")),
    }


def test_the_log_says_how_many_were_shown_to_whom(banks, fedkcore):
    before = {bank: len(banks.log(bank, "shown")) for bank in BANKS}
    fedkcore("groups --core 3 --view large --home west")
    for bank, members in zip(BANKS, (2, 1, 1), strict=True):
        assert sorted(banks.log(bank, "shown")[before[bank] :], key=str) == [
            {"link": other, "vertices": members, "core": 3, "view": "large"}
            for other in BANKS
            if other != bank
        ]


def test_a_cap_refuses_before_anything_is_shown(banks, fedkcore):
    before = [banks.log(bank, "shown") for bank in BANKS]
    said = fedkcore("groups --core 3 --home south", 1).err
    assert "ask for a higher core, or on a narrower view" in said
    assert "ourselves" not in said
    assert "expected 4 parties" in fedkcore("groups --core 4 --expect-parties 4", 1).err
    assert [banks.log(bank, "shown") for bank in BANKS] == before


def test_a_party_with_no_member_learns_of_no_group(banks, fedkcore):
    assert fedkcore("groups --core 4 --home west").out == "We have no member in the 4-core.\n"
    empty = fedkcore("groups --core 4 --home west --graphml").out
    assert not networkx.parse_graphml(empty)


@pytest.mark.parametrize("bank", ["north", "south"])
def test_hostile_ids_stay_text(banks, fedkcore, bank):
    spelled = MARKUP.replace("\u202e", "\\u202e")
    asking = f"groups --core 4 --home {bank}"
    text = fedkcore(asking)
    assert "5 members in 2 parties" in text.out
    assert spelled in text.out
    assert "a lead, and no proof" in text.err
    header, *rows = csv.reader(io.StringIO(fedkcore(f"{asking} --csv").out))
    assert header == ["group", "size", "parties", "vertex", "neighbour", "link"]
    inert = {"'=HYPERLINK(1)", "n=1;'=2+3", spelled, "s2", "s3"}
    assert {end for row in rows for end in row[3:5]} == inert
    graph = networkx.parse_graphml(fedkcore(f"{asking} --graphml").out)
    assert dict(graph.nodes(data="party")) == {
        **dict.fromkeys([HOSTILE[0], FORMULA, spelled], "north"),
        **dict.fromkeys(["s2", "s3"], "south"),
    }
    assert graph.number_of_edges() == {"north": 9, "south": 7}[bank]


def test_the_audit_counts_what_groups_showed():
    """With a party for each vertex, an edge inside the core shows each end to the other."""
    inside = networkx.k_core(networkx.karate_club_graph(), 4).number_of_edges()
    assert simulate("karate", groups=4, audit=True, scheme="plain").audit.shown == 2 * inside


# From Python, and over HTTP


async def test_the_client_has_it_all(banks):
    async with Client("north") as north, Client("south") as south, Client("west") as west:
        early = asyncio.create_task(south.accept_view("day"))
        await south.status()
        assert await north.add_view("day", since=date(2026, 10, 31), until="2026-10-31")
        assert not await north.add_view("day", since="2026-10-31", until="2026-10-31")
        assert await early
        assert await west.accept_view("day")
        view = View("day", "2026-10-31", "2026-10-31")
        assert await south.query("blue", "max", view="day") == 3
        answer = await west.answer(view="day")
        assert (answer.view, answer.coverage.one_sided_edges) == (view, 1)
        assert await west.cores(view="day") == {"w1": 3, "w2": 0}
        found = await west.groups(3, view="day", expect_parties=3)
        assert (found.view, [group.vertices for group in found.groups]) == (view, [["w1"]])
        assert await west.remove_view("day")
        assert {one["name"]: one["state"] for one in await west.views()}["day"] == "withdrawn"
        with pytest.raises(QueryRefusedError) as caught:
            await north.cores(view="day")
        assert caught.value.rule == "view"


async def test_the_reader_can_ask_but_not_consent(banks):
    home = banks.homes["west"]
    async with Client(url=home.operator_url(), token=home.reader_token()) as reader:
        assert "large" in [one["name"] for one in await reader.views()]
        assert len((await reader.groups(3, view="large")).groups) == 1
        last = await reader.cores_answer(view="large", last=True)
        assert (last.cores, last.stored.as_of) == ({"w1": 3, "w2": 0}, "w1")
        for change in (reader.accept_view, reader.remove_view, reader.add_view):
            with pytest.raises(UsageError, match="not change"):
                await change("large")


# Mistakes

MISTAKES = {
    "view add x": "a view needs --since",
    "view add ' x' --levels 2": "no space at either end",
    f"view add {'x' * 65} --levels 2": "1 to 64 printable",
    "view add x --since 2026-02-30": "--since must be a day",
    "view add x --until 31.10.2026": "--until must be a day",
    "view add x --since 2026-10-02 --until 2026-10-01": "--since is after --until",
    "view add x --min-amount -1": "--min-amount must be 0 or more",
    "view add x --max-amount nan": "--max-amount must be",
    "view add x --min-amount 5,000": "--min-amount",
    "view add x --min-amount 2 --max-amount 1": "is above --max-amount",
    "view add x --levels 2,,5": "whole numbers",
    "view add x --levels 0,2": "from 1 to max_core = 15",
    "view add x --levels 16": "from 1 to max_core = 15",
    "view add large --min-amount 1": "a definition never changes",
    "view accept lage": "no view 'lage' has reached us; we know of",
    "view accept": "NAME",
    "view remove lage": "did you mean 'large'",
    "view list --home nowhere": "nowhere",
    "query --view Large": "did you mean 'large'",
    "cores --view ''": "unknown view",
    "cores --view lage --last": "did you mean 'large'",
    "cores --rose 0": "--rose",
    "cores --min-core -1": "--min-core",
    "cores --csv": "choose one of",
    "groups": "--core",
    "groups --core 0": "--core",
    "groups --core 16": "from 1 to max_core = 15",
    "groups --core 3 --graphml": "choose one of",
    "groups --core 3 --view lage": "did you mean 'large'",
}


def test_a_mistake_is_one_json_object_and_status_2(banks, fedkcore, monkeypatch):
    monkeypatch.setattr(node, "_PROPOSAL_SECONDS", 0)
    for line, cause in MISTAKES.items():
        error = json.loads(fedkcore(f"{line} --json", 2).out)["error"]
        assert error["code"] == "usage", line
        assert cause in error["message"], line
    assert not listed(fedkcore, "north", "x")


@pytest.mark.parametrize("search", ["pairwise"])
def test_levels_need_the_sealed_search(banks, fedkcore):
    assert "needs the sealed search" in fedkcore("view add x --levels 2", 2).err


BAD_REQUESTS = [
    ("views/add", "{}", "missing required field `view`"),
    ("views/add", '{"view": {"name": "x"}}', "a view needs"),
    ("views/add", '{"view": {"name": "x", "from": "2026-10-01"}}', "unknown field `from`"),
    ("views/add", '{"view": {"name": "x", "min_amount": "5"}}', "min_amount"),
    ("views/add", '{"view": {"name": "x", "min_amount": 1e999}}', "min_amount"),
    ("views/add", '{"view": {"name": "x", "levels": [5, 2]}}', "rising numbers"),
    ("views/add", f'{{"view": {{"name": "x", "levels": [{10**30}]}}}}', "rising numbers"),
    ("views/add", '{"view": {"name": "\\u001b[2J", "levels": [2]}}', "printable"),
    ("views/accept", '{"name": 1}', "Expected `str`"),
    ("views/remove", '{"name": "x"}', "unknown view"),
    ("query", '{"view": {"name": "large"}}', "Expected `str | null`"),
    ("cores", '{"rose": 0}', "rose"),
    ("cores", '{"min_core": -1}', "min_core"),
    ("cores", '{"last": true, "view": "x"}', "unknown view"),
    ("groups", "", "missing required field `core`"),
    ("groups", '{"core": "max"}', "Expected `int`"),
    ("groups", '{"core": 0}', "from 1 to max_core"),
    ("groups", '{"core": 3, "timeout": -1}', "timeout"),
]


async def test_bad_requests_get_a_reason(banks):
    home = banks.homes["north"]
    headers = {"Authorization": f"Bearer {home.token()}"}
    async with aiohttp.ClientSession(home.operator_url(), headers=headers) as session:
        for route, body, cause in BAD_REQUESTS:
            async with session.post(f"/v1/{route}", data=body) as response:
                assert response.status == 400, body
                assert cause in (await response.json())["error"]["message"], body


async def test_the_client_raises_usage_errors(banks):
    async with Client("north") as client:
        for wrong in ({"min_amount": "much"}, {"max_amount": float("nan")}, {"levels": 2}):
            with pytest.raises(UsageError, match="amount"):
                await client.add_view("x", **wrong)
        for wrong in ({"min_core": "3"}, {"rose": 0}, {"view": 1}):
            with pytest.raises(UsageError, match="bad request"):
                await client.cores_answer(last=True, **wrong)
        await client.cores()
        assert (await client.cores_answer(last=True, min_core=10**30)).cores == {}
