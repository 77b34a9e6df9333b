import json
import re
from dataclasses import replace
from datetime import UTC, date, datetime

import pytest

from fedkcore import ReadOptions, disclosure_page
from fedkcore.peer import policy
from fedkcore.peer.errors import PeerError
from fedkcore.peer.evidence.disclosure import disclose
from fedkcore.peer.evidence.sentences import lines
from fedkcore.peer.home import audit
from fedkcore.peer.home.home import Home
from fedkcore.protocol.errors import QueryRefusedError, UsageError
from tests.markup import HOSTILE, parse, text
from tests.peer.banks import banks, export
from tests.peer.evidence.receiving import Receiving, call_one_way
from tests.peer.federations import PARAMETERS, eventually, graph_of
from tests.peer.operator.rings import LARGE, SMALL, write_export
from tests.store.homes import new_home

LONG_AGO = "2020-01-01"


@pytest.mark.parametrize("search", ["sealed", pytest.param("pairwise", marks=pytest.mark.slow)])
async def test_a_disclosure_agrees_with_what_neighbours_received(
    federation, monkeypatch, tmp_path, search
):
    parameters = replace(PARAMETERS, search=search, epsilon=0.5)
    exports = {bank: export(f"{bank.upper()}1", "") for bank in "abc"}
    parties, receiving = banks(federation, parameters=parameters, **exports), Receiving(monkeypatch)
    for bank in exports:
        parties.edit_settings(bank, "# groups_up_to = 100", "groups_up_to = 9\naccept_views = true")
    call_one_way(parties.homes.values())
    monkeypatch.setattr(policy, "_DAY", 1e12)
    await parties.start()

    async def load(bank, more=""):
        payments, accounts = write_export(tmp_path, bank)
        payments.write_text(payments.read_text() + more)
        async with parties.client(bank) as client:
            await client.sync_files(
                payments, accounts, ReadOptions(amount_column="amount"), yes=True
            )

    for bank in exports:
        await load(bank)
    async with parties.client("a") as a, parties.client("b") as b:
        await a.query()
        await a.add_view("large", min_amount=5000)
        await a.groups(4, view="large")
        # After a small change, a pairwise search need not reach every neighbour that it names.
        for bank in exports if search == "sealed" else ():
            await load(bank, "A3,C1,10\nB3,C1,10\n")
        await b.cores()
    await parties.stop()
    for home in parties.homes.values():
        found = disclose(home, LONG_AGO)
        receiving.check(found.to_json(), 0.5)
        assert all(one.members_shown and one.views and one.searches for one in found.neighbours)
        told = json.dumps(found.to_json()) + disclosure_page(found)
        assert not {*LARGE, *SMALL}.intersection(re.findall(r"\w+", told))
        assert len([line for line in lines(home.audit.entries()) if "-core" in line.text]) == 1


@pytest.mark.parametrize(
    ("search", "event", "withheld"),
    [
        ("pairwise", "search", "searches"), ("sealed", "search", "searches"),
        ("pairwise", "flagging", "views"),
    ],
)  # fmt: skip
async def test_no_search_or_view_leaves_unrecorded(
    federation, monkeypatch, search, event, withheld
):
    parties = federation(graph_of("ab bc ca"), parameters=replace(PARAMETERS, search=search))
    receiving = Receiving(monkeypatch)
    await parties.start()
    fail(monkeypatch, parties.homes["b"], event)
    for bank, node in parties.nodes.items():
        async with parties.client(bank) as client:
            ends = [f"{bank},{other},1\n" for other in node.links]
            edges, labels = (node.home.path / name for name in ("edges.csv", "labels.csv"))
            edges.write_text("source,target,amount\n" + "".join(ends))
            labels.write_text(f"id,label\n{bank},blue\n")
            await client.sync_files(edges, labels, ReadOptions(amount_column="amount"))
            await client.add_view("all", min_amount=1)
    async with parties.client("a") as a:
        with pytest.raises(QueryRefusedError, match="does nothing unrecorded"):
            await a.query(view="all" if withheld == "views" else None)
    assert not any(getattr(receiving._got["b", other], withheld) for other in "ac")


async def test_no_blinded_edge_leaves_unrecorded(federation, monkeypatch):
    parties, receiving = federation(graph_of("ab")), Receiving(monkeypatch)
    await parties.start("b")
    fail(monkeypatch, parties.homes["b"], "listing")
    await parties.start("a")
    link, got = parties.nodes["a"].links["b"], receiving._got["b", "a"].figures
    await eventually(lambda: got["items_sent"] or (link.matching and link.matching.problem))
    assert not got["items_sent"]


def fail(monkeypatch, home, event):
    def append(entries, real=home.audit._append):
        if entries[0]["event"] == event:
            raise PeerError("cannot write audit.log")
        return real(entries)

    monkeypatch.setattr(home.audit, "_append", append)


async def test_an_offer_is_counted_as_the_neighbour_holds_it(federation):
    parties = await federation(graph_of("ab")).start()
    async with parties.client("a") as a:
        await a.add_edges([("a", "x"), ("a", "y")], link="b")
        (said,) = (await a.disclosure(LONG_AGO)).neighbours
    held = await eventually(lambda: parties.nodes["b"].driver.party.pending_edges()[0])
    assert said.edges_offered == held == 2


async def test_edited_settings_are_logged_at_the_start_without_the_password(federation):
    parties = federation(graph_of("", lone="a"))
    proxy = 'proxy = "http://user:secret@127.0.0.1:9"'
    edits = [("", ""), ("", ""), ("[federation]", f'{proxy}\n[federation]\nsearch = "sealed"')]
    for old, new in edits:
        parties.edit_settings("a", old, new)
        await (await parties.start()).stop()
    log = parties.homes["a"].audit
    assert [line.text for line in lines(log.entries())][1:] == [
        "Our settings had been changed when we started: proxy from none to 127.0.0.1:9; "
        "search from pairwise to sealed."
    ]
    assert b"secret" not in log.files()["audit.log"]


@pytest.fixture
def on(tmp_path, monkeypatch):
    """Writes an entry on a day of October 2025, and returns the home."""
    home = Home(new_home(tmp_path / "home").path)

    def note(day, event, **details):
        class Then(datetime):
            now = staticmethod(lambda _: datetime(2025, 10, day, 12, tzinfo=UTC))

        monkeypatch.setattr(audit, "datetime", Then)
        home.audit.note(event, **details)
        return home

    return note


def test_a_period_has_both_its_days_and_no_other(on):
    on(1, "settings", now={"tables": False})
    on(5, "settings", now={"tables": True})
    on(1, "link", link="gone", action="removed")
    on(1, "matched", link="quiet", edges=7, new=7)
    for day in (2, 3, 4, 5):
        home = on(day, "matched", link="b", edges=day, new=10**day)
    found = disclose(home, date(2025, 10, 3), "2025-10-04")
    assert [(one.name, one.edges_matched, one.edges_in_common) for one in found.neighbours] == [
        ("b", 11_000, 4), ("quiet", 0, 7)
    ]  # fmt: skip
    assert found.reaches_back and not found.gaps and not found.settings["tables"]


def test_it_says_what_the_log_may_lack(on):
    on(2, "tally", kind="names", link="b", query="1")
    home = on(3, "restore")
    found = disclose(home, "2025-10-02")
    assert not found.reaches_back
    assert [gap[:22] for gap in found.gaps] == [
        "The log does not reach", "The party was restored", "The log has no setting",
        "A query for groups bro",
    ]  # fmt: skip
    assert all(gap in text(parse(disclosure_page(found))) for gap in found.gaps)


def test_names_stay_text_and_an_edited_log_is_told_of(on):
    on(2, "shown", link=HOSTILE, view=HOSTILE, core=2, vertices=1)
    home = on(2, "listing", link="b", items=16)
    path = home.path / "audit.log"
    path.write_bytes(path.read_bytes().replace(b'"items": 16', b'"items": []'))
    html = disclosure_page(disclose(home, "2025-10-03"))
    assert "do not rely on this: entry 2 was changed" in html
    assert HOSTILE not in disclosure_page(disclose(home, LONG_AGO))


@pytest.mark.parametrize(
    "days", [("20251001",), ("2025-02-30",), ("9999-01-01",), ("2025-10-02", "2025-10-01")]
)
def test_a_period_that_is_none_is_refused(on, days):
    with pytest.raises(UsageError, match="--since"):
        disclose(on(1, "leave"), *days)
