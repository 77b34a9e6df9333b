import asyncio
import os
import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from decimal import Decimal

import pytest

from fedkcore.client import Client
from fedkcore.peer.evidence.disclosure import disclose
from fedkcore.peer.home.home import READER_TOKEN, Home
from fedkcore.peer.policy import HomePolicy
from fedkcore.peer.store.store import Usage
from fedkcore.protocol.errors import QueryRefusedError, UsageError
from fedkcore.protocol.policy import Asked
from fedkcore.protocol.questions import CoresAnswer, Coverage
from fedkcore.protocol.wire.messages import Kind, Rule
from tests.peer.federations import PARAMETERS, eventually, graph_of
from tests.peer.stores import fill_disk

NOISY = replace(PARAMETERS, epsilon=0.1)
SIZING, TABLE = Asked(Kind.SIZING, Kind.TABLE, True, "b"), Asked(Kind.TABLE, Kind.TABLE, False, "b")


def home_of(federation, old="", new=""):
    parties = federation(graph_of("ab"), parameters=NOISY)
    parties.edit_settings("a", old, new)
    return Home(parties.homes["a"].path)


def take_part(policy, asked):
    """As a party does, which stores the charge before its share leaves."""
    refusal, save = policy.take_part(asked), policy.unsaved()
    assert refusal or save is None or save()
    return refusal


async def test_the_budget_is_on_disk_before_we_take_part(federation):
    """Each policy is a party that has just restarted."""
    home = home_of(federation)
    assert [take_part(HomePolicy(home), TABLE) for _ in range(20)] == [None] * 20
    assert take_part(HomePolicy(home), TABLE) == (Rule.PRIVACY_BUDGET, 0)
    assert take_part(HomePolicy(home), SIZING) == (Rule.PRIVACY_BUDGET, 0)


DAY = 86_400


async def test_a_budget_renews_no_sooner_than_its_days_after_each_charge(federation):
    limits = "privacy_budget = 0.2\nbudget_days = 7"
    home, waits = home_of(federation, "# privacy_budget = 20.0", limits), []
    for now in (1, DAY, 2 * DAY, 7 * DAY, 7 * DAY + 3600, 7 * DAY + 3601, 8 * DAY, 0):
        refusal = take_part(policy := HomePolicy(home, lambda now=now: 100 * DAY + now), TABLE)
        waits.append(refusal and refusal.wait)
    assert waits == [None, None, 5 * DAY + 3600, 3600, None, DAY - 3601, None, 14 * DAY + 3600]
    assert float(policy.spent) == 0.4


async def test_what_was_spent_at_no_known_time_lapses_from_the_first_start(federation):
    home = home_of(federation, "# budget_days = 90", "budget_days = 1")
    home.store.save_usage(Usage(Decimal(2)))
    waits = [take_part(HomePolicy(home, lambda now=now: now), TABLE) for now in (0, DAY - 5, DAY)]
    assert waits == [(Rule.PRIVACY_BUDGET, DAY), (Rule.PRIVACY_BUDGET, 5), None]


@pytest.mark.parametrize(("part", "others"), [("0.2", 2), ("{ b = 0.2 }", 5)])
async def test_one_link_cannot_spend_more_than_its_part(federation, part, others):
    home = home_of(federation, "# link_budget = 5.0", f"link_budget = {part}")

    def admitted(link):
        return sum(not take_part(HomePolicy(home), TABLE._replace(link=link)) for _ in range(5))

    assert admitted("b") == 2
    assert take_part(HomePolicy(home), SIZING) == (Rule.PRIVACY_BUDGET, 0)
    assert home.audit.entries(1)[0]["rule"] == "link_budget"
    assert (admitted("c"), admitted(None)) == (others, 5)


@pytest.mark.parametrize(
    ("line", "complaint"),
    [("budget_days = 0", "1 or more"), ("link_budget = { b = -1 }", "0 or more"),
     ("link_budget = nan", "0 or more"), ("link_budget = 'half'", "link_budget")],
)  # fmt: skip
async def test_a_budget_that_makes_no_sense_is_refused(federation, line, complaint):
    with pytest.raises(UsageError, match=complaint):
        HomePolicy(home_of(federation, "# budget_days = 90", line))


async def test_the_hourly_limit_slides_survives_restarts_and_is_not_used_up_by_refusals(federation):
    home, start = home_of(federation, "# queries_per_hour = 60", "queries_per_hour = 2"), 10**6
    waits = []
    for now in (0, 600, 1000, 3599, 3600, 3601, 4200, -start, 3600 - start):
        refusal = take_part(HomePolicy(home, lambda now=now: start + now), SIZING)
        waits.append(refusal.wait if refusal else 0)
    assert waits == [0, 0, 2600, 1, 0, 599, 0, 3600, 0]


@pytest.mark.parametrize("charged", ["a", "b", "c"], ids=["root", "middle", "leaf"])
async def test_a_share_leaves_only_once_its_price_is_stored(federation, monkeypatch, charged):
    parties = await federation(graph_of("ab bc"), parameters=NOISY).start()
    store, began, go_on = parties.homes[charged].store, threading.Event(), threading.Event()
    save_usage = store.save_usage

    def slowly(usage):
        began.set()
        go_on.wait()
        save_usage(usage)

    monkeypatch.setattr(store, "save_usage", slowly)
    # Jobs that queue behind the write would hide a share that does not wait for it.
    driver = parties.nodes[charged].driver
    driver._lane = ThreadPoolExecutor(2)
    async with parties.client("a") as a:
        await a.cores()
        asking = asyncio.create_task(a.query("red"))
        try:
            await eventually(began.is_set)
            answered, _ = await asyncio.wait([asking], timeout=1.5)
        finally:
            go_on.set()
        await asking
    assert not answered
    assert float(store.usage().spent) == 0.1


@pytest.mark.parametrize("full", ["a", "b"], ids=["root", "leaf"])
async def test_a_query_is_refused_if_its_price_cannot_be_stored(federation, monkeypatch, full):
    parties = await federation(graph_of("ab"), parameters=NOISY).start()
    await parties.linked()
    async with parties.client("a") as a:
        with monkeypatch.context() as patch, pytest.raises(QueryRefusedError) as refusal:
            fill_disk(patch, parties.homes[full])
            await a.query("red")
        assert refusal.value.rule == "records"
        assert await a.query(core=1) == 2
        await a.query("red")
    assert float(parties.homes[full].store.usage().spent) == 0.1


async def test_a_charge_that_cannot_be_stored_takes_no_other_with_it(federation, monkeypatch):
    home = home_of(federation)
    policy, saves = HomePolicy(home), []
    for _ in range(2):
        assert policy.take_part(TABLE) is None
        saves.append(policy.unsaved())
    with monkeypatch.context() as patch:
        fill_disk(patch)
        assert not saves[0]()
    assert saves[1]()
    assert float(policy.spent) == float(home.store.usage().spent) == 0.1


async def test_nothing_is_done_unrecorded(federation, monkeypatch):
    policy = HomePolicy(home_of(federation))
    monkeypatch.setattr(os, "fsync", lambda _: os.stat("no such file"))  # noqa: PTH116
    assert policy.take_part(SIZING) == policy.take_part(TABLE) == (Rule.RECORDS, 0)


async def test_a_refusal_names_the_rule_and_not_the_party_and_costs_no_budget(federation):
    parties = federation(graph_of("ab bc"), parameters=NOISY)
    parties.edit_settings("c", "tables = true", "tables = false")
    parties.edit_settings("c", "# privacy_budget = 20.0", "privacy_budget = 0.1")
    await parties.start()
    async with parties.client("a") as a, parties.client("c") as c:
        with pytest.raises(QueryRefusedError, match=r"^a party takes part only in counts"):
            await a.query()
        assert (await a.answer("red")).noise == (0.1, 36)
        with pytest.raises(QueryRefusedError, match=r"^a party has spent") as refusal:
            await a.query("red")
        assert (refusal.value.rule, refusal.value.retry_after) == ("privacy_budget", 0)
        assert (await a.status())["policy"]["spent"] == 0.1
        entries = [one for one in await c.log() if one["event"] in ("refusal", "tally")]
        seen = [(e["event"], e.get("kind") or e["rule"], e["link"]) for e in entries]
        assert seen == [
            ("refusal", "tables", "b"), ("tally", "sizing", "b"), ("tally", "cores", "b"),
            ("tally", "count", "b"), ("refusal", "privacy_budget", "b"),
        ]  # fmt: skip
        asked = [(e["kind"], e["outcome"]) for e in await a.log() if e["event"] == "question"]
        assert asked == [("table", "refused"), ("count", "answered"), ("count", "refused")]


@pytest.mark.parametrize("noise", ["shared", "each"])
async def test_a_count_without_labels_is_free_and_one_with_them_costs_epsilon(federation, noise):
    parties = federation(graph_of("ab"), parameters=replace(NOISY, noise=noise))
    parties.edit_settings("b", "# privacy_budget = 20.0", "privacy_budget = 0.1")
    await parties.start()
    async with parties.client("a") as a, parties.client("b") as b:
        assert (await a.answer("red")).noise.margin > 0
        answer = await a.answer(core="max")
        assert (answer.result, answer.noise) == (2, (0.1, 0))
        status = await b.status()
        assert (status["policy"]["spent"], status["federation"]["noise"]) == (0.1, noise)


async def test_with_each_a_party_without_tables_gives_no_count_by_label(federation):
    parties = federation(graph_of("ab"), parameters=replace(NOISY, noise="each"))
    parties.edit_settings("b", "tables = true", "tables = false")
    await parties.start()
    async with parties.client("a") as a:
        with pytest.raises(QueryRefusedError, match="leaves --core alone"):
            await a.query("red")
        assert await a.query(core=1) == 2
        assert (await a.status())["policy"]["spent"] == 0


async def test_the_coverage_of_cores_is_uncharged_and_cannot_flood_the_log(federation):
    parties = federation(graph_of("ab"), parameters=NOISY)
    parties.edit_settings("b", "# queries_per_hour = 60", "queries_per_hour = 1")
    await parties.start()
    async with parties.client("a") as a, parties.client("b") as b:
        assert (await a.cores_answer()).coverage == (2, 2, 0, 2, 0)
        assert await a.query(core=1) == 2
        assert await a.cores_answer() == CoresAnswer({"a": 1}, Coverage(2, 2, 0, 2))
        assert await a.cores_answer(timeout=0) == CoresAnswer({"a": 1}, None)
        assert (await b.status())["policy"]["spent"] == 0
    policy = HomePolicy(parties.homes["b"], lambda: 0.0)
    before = len(parties.homes["b"].audit.entries())
    for _ in range(70):
        assert policy.take_part(Asked(Kind.COVERAGE, Kind.COVERAGE, False, "a")) is None
    noted = parties.homes["b"].audit.entries()[before:]
    assert [entry.get("and_more") for entry in noted] == [None] * 59 + [True]
    assert "were not noted" in disclose(parties.homes["b"], "2020-01-01").gaps[-1]


async def test_the_readers_token_can_look_and_ask_but_not_change(federation):
    parties = await federation(graph_of("ab")).start()
    home = parties.homes["a"]
    async with Client(url=home.operator_url(), token=home.token(READER_TOKEN)) as reader:
        assert await reader.query("red") == 1
        assert (await reader.log(1))[0]["event"] == "question"
        assert await reader.log_head() == (await reader.log(1))[0]["digest"]
        assert not (await reader.verify_log("f" * 64)).intact
        assert (await reader.disclosure("2020-01-01")).own.queries == {"count": 1}
        for change in (reader.set_labels({"a": "blue"}), reader.rotate(), reader.leave(force=True)):
            with pytest.raises(UsageError, match="not change"):
                await change
