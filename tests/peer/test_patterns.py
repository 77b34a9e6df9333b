"""Running parties with and without id patterns, and the weekly limit on matching."""

import pytest

from fedkcore.cli.status import _edges, _link_row
from fedkcore.display.wording import matching
from fedkcore.peer.edges.commit import commit
from fedkcore.peer.edges.linking import AddLink, RemoveLink
from fedkcore.peer.errors import PeerError
from fedkcore.peer.home.home import SETTINGS, Home
from fedkcore.peer.policy import HomePolicy
from fedkcore.protocol.errors import UsageError
from tests.peer.banks import banks, export
from tests.peer.federations import eventually

A = export("a1 a2", "a1-a2 a1-b1 a2-b1 a2-c1 a1-b2 a1-x1")
B, C = export("b1 b2", "b1-a1 b1-a2 b2-c1"), export("c1 c2", "c1-a2 c1-b2")
WEEK = 7 * 24 * 3600


def configure(parties, name, line):
    path = parties.homes[name].path / SETTINGS
    key = line.split()[0]
    kept = [one for one in path.read_text().splitlines() if not one.startswith(key)]
    path.write_text("\n".join([line, *kept]))
    parties.homes[name] = Home(path.parent)
    return parties.homes[name]


def change(home, what):
    commit(home, home.load(), what)


def declare(parties, names):
    """Each of them takes a pattern, and hands its new card to all the others."""
    for name in names:
        configure(parties, name, f'owns = ["{name.upper()}*"]')
        for other in parties.homes.keys() - {name}:
            change(parties.homes[other], AddLink(parties.card(name)))
    return parties


async def status(parties, name):
    await parties.linked()
    async with parties.client(name) as client:
        return await client.status()


def shared(report):
    return {link["name"]: link["edges"] for link in report["links"]}


def charges(home):
    entries = home.audit.entries()
    return [(one["link"], one["items"]) for one in entries if one["event"] == "matching"]


async def test_parties_take_up_patterns_one_by_one_and_no_edge_is_lost(federation):
    parties = await declare(banks(federation, a=A, b=B, c=C), "b").start()
    report = await status(parties, "a")
    assert shared(report) == {"b": 2, "c": 1}
    assert (report["unmatched_edges"], report["edges_to_non_members"]) == (2, None)

    configure(parties, "c", 'owns = ["c?"]')
    async with parties.client("a") as a:
        assert await a.add_link(parties.card("c"))
        assert not await a.add_link(parties.card("c"))
        assert await a.cores() == {"a1": 2, "a2": 2}
        report = await a.status()
        assert shared(report) == {"b": 2, "c": 1}
        assert sorted(map(tuple, (await a.export("unmatched"))[1:])) == [
            ("a1", "b2", "b"),
            ("a1", "x1", ""),
        ]
    assert [(one["owns"], one["unmatched"], one["doubt"]) for one in report["links"]] == [
        (["B*"], 1, None),
        (["c?"], 0, None),
    ]
    assert "2 unmatched: 1 to non-members, and 1 that their owners do not list" in _edges(report)
    assert "does not list 1 of our edges" in _link_row(report["links"][0])[-1]
    assert "does not list" not in _link_row(report["links"][0] | {"up": False})[-1]


async def test_a_running_party_refuses_strange_ids_and_rival_claims(federation):
    parties = await declare(banks(federation, a=A, b=B, c=C), "ab").start("a")
    configure(parties, "c", 'owns = ["c*", "b7*"]')
    async with parties.client("a") as a:
        with pytest.raises(UsageError, match="fit none of our patterns"):
            await a.sync(*B, yes=True)
        with pytest.raises(UsageError, match="fit none of our patterns"):
            await a.set_labels({"z": "red"}, new=True)
        with pytest.raises(UsageError, match=r"'b7\*', which overlaps 'B\*', and 'b' claims"):
            await a.add_link(parties.card("c"))
        assert await a.add_link(parties.card("c"), force=True)
        assert (await a.status())["links"][1]["owns"] == ["c*", "b7*"]


async def test_require_patterns_is_switched_by_a_restart(federation):
    parties = banks(federation, "ab ac", a=A, b=B, c=C)
    configure(parties, "b", 'owns = ["b*"]')
    change(parties.homes["a"], AddLink(parties.card("b")))
    await parties.start("b", "c")
    for required, with_c in (("false", 1), ("true", 0), ("false", 1)):
        configure(parties, "a", f"require_patterns = {required}")
        await parties.start("a")
        report = await status(parties, "a")
        assert shared(report) == {"b": 2, "c": with_c}
        assert shared(await status(parties, "c"))["a"] == with_c
        assert ("require_patterns" in (report["links"][1]["doubt"] or "")) == (not with_c)
        await parties.stop("a")


@pytest.mark.parametrize(
    ("far", "why"),
    [
        ([f"b{n}" for n in range(9, 49)], None),
        ([f"b{n}" for n in range(10, 510)], None),
        ([f"b{n}" for n in range(11, 511)], "11 of our 500 open edges to its ids do not match"),
        ([f"B{n}" for n in range(40)], "--fold-ids"),
        ([f"b00{n}" for n in range(40)], "leading zeros"),
        ([f"{n}" for n in range(40)], "none of our open edges fits its patterns"),
    ],
)
async def test_a_link_on_which_many_claimed_edges_miss_is_doubted(federation, far, why):
    theirs = [f"b{n}" for n in range(len(far))]
    a = export("a1 a2", " ".join(f"a1-{one}" for one in far))
    b = export(" ".join(theirs), " ".join(f"{one}-a1" for one in theirs))
    parties = await declare(banks(federation, a=a, b=b), "ab").start()
    (link,) = (await status(parties, "a"))["links"]
    assert why in link["doubt"] if why else link["doubt"] is None


async def test_past_the_limit_both_sides_say_why_until_it_is_raised(federation):
    parties = banks(federation, a=A, b=B)
    home = configure(parties, "a", "match_limit = 15")
    await parties.start()
    for name, why in [("a", "our match_limit is 15"), ("b", "takes in a week (match_limit)")]:
        (end,) = parties.nodes[name].links.values()
        await eventually(lambda end=end: end.matching and end.matching.problem)
        assert why in end.matching.problem
    (refusal,) = [one for one in home.audit.entries() if one["event"] == "refusal"]
    assert (refusal["rule"], refusal["link"], refusal["items"]) == ("match_limit", "b", 16)
    assert not charges(home)
    await parties.stop("a")
    configure(parties, "a", "match_limit = 16")
    await parties.start("a")
    assert shared(await status(parties, "a")) == {"b": 2}
    assert charges(home) == charges(parties.homes["a"]) == [("b", 16)]
    # Twice, if a was stopped with b's tags still on their way.
    assert charges(parties.homes["b"]) in ([("a", 16)], [("a", 16)] * 2)


def limited(federation):
    parties = banks(federation, a=A, b=B)
    home = configure(parties, "a", "match_limit = 100")
    home.load()
    return parties, home


def admits(home, now, items, link="b"):
    """As a party that has just started."""
    home = Home(home.path)
    home.load()
    return HomePolicy(home, lambda: 10 * WEEK + now).admit(link, items) is None


async def test_the_weekly_limit_outlasts_a_restart_and_the_link(federation):
    parties, home = limited(federation)
    assert admits(home, 0, 60) and admits(home, 1000, 40) and admits(home, 1000, 100, "c")
    change(home, RemoveLink("b", force=True))
    change(home, AddLink(parties.card("b")))
    assert not admits(home, WEEK - 1, 1)
    assert not admits(home, WEEK, 61)
    assert admits(home, WEEK, 60)


async def test_a_clock_that_was_set_back_holds_matching_for_a_week_at_most(federation):
    _, home = limited(federation)
    assert admits(home, 50 * WEEK, 100)
    assert not admits(home, 0, 1)
    assert admits(home, WEEK, 100)


async def test_a_party_that_cannot_write_its_log_admits_and_charges_nothing(federation):
    _, home = limited(federation)
    log = home.path / "audit.log"
    log.unlink(missing_ok=True)
    log.mkdir()
    with pytest.raises(PeerError):
        HomePolicy(home).admit("b", 1)
    assert not home.store.intake()


@pytest.mark.parametrize(("seconds", "left"), [(20, "under a minute"), (170, "3 minutes")])
def test_status_words_the_time_left(seconds, left):
    progress = {"done": 1, "total": 4, "seconds_left": seconds}
    assert matching(progress) == f"matching edges (25%, {left} left)"


async def test_a_card_that_takes_patterns_away_is_warned_of_once(federation, caplog):
    parties = banks(federation, a=A, b=B)
    without = parties.card("b")
    await declare(parties, "b").start("a")
    async with parties.client("a") as a:
        assert await a.add_link(without)
        assert not await a.add_link(without)
        assert await a.add_link(parties.card("b"))
    assert caplog.text.count("last card had id patterns, and this one has none") == 1
