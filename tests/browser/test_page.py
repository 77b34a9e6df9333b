"""The page of real peer processes, as an operator uses it."""

import csv
import re
import subprocess
import sys
from contextlib import contextmanager

import networkx
import pytest

from fedkcore.graphs import Graph, load_graph
from fedkcore.local import local_federation
from fedkcore.protocol.parameters import Parameters
from tests.browser.looking import fits, rows
from tests.markup import HOSTILE, KARATE_TABLE
from tests.peer.stores import stored

pytestmark = pytest.mark.browser

ODD = "=1+1 \u202e\U0001f600"
TRIANGLE = Graph({"a": HOSTILE, "b": ODD, "c": ODD}, [("a", "b"), ("b", "c"), ("a", "c")])


@contextmanager
def running(graph, parties=None):
    with local_federation(graph, Parameters("test", graph.label_list), parties) as federation:
        yield federation


@pytest.fixture(scope="module")
def karate():
    with running(load_graph("karate"), 3) as federation:
        yield federation


def sign_in(page, home, token=None):
    page.goto(home.operator_url())
    page.get_by_label("Operator token").fill(token or home.token())
    page.get_by_role("button", name="Sign in").click()


def ask(page):
    page.get_by_role("button", name="Ask", exact=True).click()


def download(page, part):
    with page.expect_download() as saved:
        page.locator(f"#{part}").get_by_role("button", name="Download CSV").click()
    return list(csv.reader(saved.value.path().read_text(encoding="utf-8").splitlines()))


def test_the_table_and_our_own_cores(page, expect, requests, karate):
    home = karate.homes[0]
    sign_in(page, home)
    expect(page.locator("#links-up")).to_have_text("2 of 2")
    ask(page)
    expect(page.locator("#result")).to_be_visible()
    assert rows(page, "answer") == KARATE_TABLE
    assert download(page, "result")[:3] == [
        ["label", "core", "count"],
        ["Mr. Hi", "1", "1"],
        ["Mr. Hi", "2", "4"],
    ]

    expect(page.locator("#phase")).to_have_text("Settled")
    cores = networkx.core_number(networkx.karate_club_graph())
    own = sorted([v, label, str(cores[int(v)])] for v, label in stored(home).vertices.items())
    assert sorted(rows(page, "vertices")[1:]) == own
    assert sorted(download(page, "vertices")[1:]) == own
    assert fits(page, 360)

    for request in requests:
        assert request.url.startswith(home.operator_url())
        assert home.token() not in request.url + request.headers.get("referer", "")
    assert page.url == home.operator_url() + "/"
    assert page.evaluate("[localStorage.length, sessionStorage.length]") == [0, 0]
    assert page.context.cookies() == []


def test_counts(page, expect, karate):
    sign_in(page, karate.homes[1])
    page.get_by_label("One count").check()
    ask(page)
    expect(page.locator("#answer .count")).to_have_text("34 vertices in all")
    expect(page.locator("#answer")).to_contain_text("Covers 3 parties and 34 vertices.")
    page.get_by_label("Officer").check()
    page.select_option("#core", "top")
    ask(page)
    expect(page.locator("#answer .count")).to_have_text(
        "3 vertices labelled “Officer” in the top core"
    )
    page.select_option("#core", "range")
    page.fill("#low", "2")
    page.fill("#high", "3")
    ask(page)
    expect(page.locator("#answer")).to_contain_text("14 vertices")
    assert download(page, "result") == [["count"], ["14"]]


def test_status_tells_the_way_in_and_a_wrong_token_shows_nothing(page, expect, complaints, karate):
    home = karate.homes[0]
    command = [sys.executable, "-m", "fedkcore", "status", "--home", home.path]
    said = subprocess.run(command, check=True, capture_output=True, text=True).stdout
    assert f"open {home.operator_url()}/ and paste the token from {home.path / 'token'}" in said
    assert home.token() not in said

    sign_in(page, home, karate.homes[1].token())
    expect(page.locator("#refusal")).to_have_text("That is not this party's token.")
    assert home.settings.name not in page.content()
    assert "401" in complaints.pop()


def test_odd_labels_then_a_stalled_query_then_a_dead_party(page, expect, complaints):
    with running(TRIANGLE) as federation:
        sign_in(page, federation.homes[0])
        page.get_by_role("button", name="Find them now").click()
        expect(page.locator("#phase")).to_have_text("Settled")
        assert rows(page, "vertices")[1:] == [["a", HOSTILE, "2"]]
        page.get_by_label("One count").check()
        page.get_by_label("=1+1").check()
        ask(page)
        expect(page.locator("#answer")).to_contain_text("2 vertices labelled “=1+1 \\u202e")
        assert page.locator("main script, main img").count() == 0

        federation.processes[2].terminate()
        expect(page.locator("#links-up")).to_have_text("1 of 2")
        ask(page)
        expect(page.locator("#activity")).to_contain_text(re.compile(r"stalled.*\bc: \w", re.S))
        expect(page.locator("#result")).to_be_hidden()
        page.get_by_role("button", name="Cancel").click()
        expect(page.locator("#activity")).to_be_empty()
        assert complaints == []

        federation.processes[0].terminate()
        expect(page.locator("#lost")).to_contain_text("The party does not reply")
        assert "Failed to load resource" in complaints.pop()


def test_a_partial_answer_is_offered_and_marked(page, expect, complaints):
    parameters = Parameters("test", TRIANGLE.label_list, go_on_after=1.0)
    with local_federation(TRIANGLE, parameters, None) as federation:
        federation.processes[2].kill()
        sign_in(page, federation.homes[0])
        expect(page.get_by_text("It is set aside")).to_have_count(1)
        ask(page)
        page.get_by_label("Accept a partial answer").check()
        assert "429" in complaints.pop()
        ask(page)
        expect(page.locator("#result")).to_contain_text("This answer is partial")
