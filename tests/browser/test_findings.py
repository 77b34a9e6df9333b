"""From a view to a ring on the page of real peer processes, as an analyst does it."""

import subprocess
import sys
from contextlib import ExitStack

import networkx
import pytest

from fedkcore.local import free_ports
from fedkcore.peer.home.home import Home
from tests.browser.looking import fits, rows
from tests.browser.test_page import ask, download, sign_in
from tests.peer.operator.rings import LARGE, ODD, write_export

pytestmark = pytest.mark.browser

FEDKCORE = [sys.executable, "-m", "fedkcore"]


def run(*words):
    return subprocess.run([*FEDKCORE, *map(str, words)], check=True, capture_output=True).stdout


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    folder, port = tmp_path_factory.mktemp("banks"), free_ports(6)
    for n, bank in enumerate("abc"):
        edges, labels = write_export(folder, bank)
        founding = ["--federation", "banks", "--label-list", "blue", "--search", "sealed"]
        run(
            "init", "--home", folder / bank, "--name", bank, "--edges", edges, "--labels", labels,
            "--address", f"127.0.0.1:{port + n}", "--operator", f"127.0.0.1:{port + 3 + n}",
            "--amount-column", "amount", "--fold-ids", "--as-of", "week 1", "--groups-up-to", 4,
            *(["--join", folder / "a.card"] if n else founding),
        )  # fmt: skip
        (folder / f"{bank}.card").write_bytes(run("card", "--home", folder / bank))
    with ExitStack() as stack:
        for bank in "abc":
            for other in sorted(set("abc") - {bank}):
                run("link", "add", "--home", folder / bank, folder / f"{other}.card")
            run("view", "add", "large", "--min-amount", 5000, "--home", folder / bank)
            if bank == "b":
                run("view", "add", "small", "--max-amount", 50, "--home", folder / bank)
            serving = subprocess.Popen([*FEDKCORE, "serve", "--home", folder / bank])
            stack.callback(stack.enter_context(serving).terminate)
        run("cores", "--home", folder / "a")
        yield Home(folder / "a")


def questions(requests):
    return sum(request.method == "POST" for request in requests)


def test_one_question_then_groups_drawings_and_the_search(page, expect, requests, home):
    sign_in(page, home, home.reader_token())
    expect(page.locator("#as-of")).to_have_text("Data week 1")
    expect(page.locator("#depth")).to_have_value("4")
    page.get_by_role("button", name="3-core").click()
    assert questions(requests) == 0
    ask(page)
    groups = page.locator("#groups nav strong")
    expect(groups).to_have_text(["5 members", "4 members"])
    expect(page.locator("#group .long")).to_have_text(LARGE)
    expect(page.locator("#groups")).to_contain_text("a lead, and no proof")
    page.locator("#group .badge").first.hover()
    expect(page.locator("#group .own-ties:visible")).to_have_count(1)

    groups.last.click()
    expect(page.locator("#group h3")).to_have_text("4 members in 2 parties, 2 of them ours")
    assert ODD in page.text_content("#group svg")
    assert page.locator("main script, main img").count() == 0

    page.get_by_label("Find an account").fill("a 2")
    page.keyboard.press("Enter")
    expect(page.locator("#found")).to_contain_text("Core number 4. In a group of the 3-core")
    page.get_by_role("button", name="Show it in its group").click()
    expect(page.locator("#group .focus .long")).to_have_text("A2")
    page.locator("#vertices").get_by_role("button", name="A4").click()
    expect(page.locator("#found")).to_contain_text("In no group")

    assert download(page, "groups")[0][:3] == ["group", "size", "parties"]
    with page.expect_download() as saved:
        page.get_by_role("button", name="Download GraphML").click()
    assert len(networkx.read_graphml(saved.value.path())) == 9
    expect(page.locator("#log")).to_contain_text("We asked for the groups of the 3-core.")
    expect(page.locator("#entries")).to_be_hidden()
    page.get_by_text("More from the audit log").click()
    expect(page.locator("#entries")).to_contain_text("kind: groups")
    assert fits(page, 360)
    assert questions(requests) == 1


def test_views_and_refusals(page, expect, complaints, requests, home):
    sign_in(page, home)
    page.select_option("#view", "large")
    expect(page.locator("#bounds")).to_have_text("Amounts of 5,000 or more.")
    assert questions(requests) == 0
    page.fill("#depth", "2")
    ask(page)
    expect(page.locator("#groups nav strong")).to_have_text(["5 members"])
    expect(page.locator("#groups")).to_contain_text("In the view “large”")
    expect(page.locator("#vertices")).to_contain_text("From the query of")
    assert ["A3", "blue", "0"] in rows(page, "vertices")
    page.get_by_label("The whole table").check()
    ask(page)
    expect(page.locator("#result")).to_be_visible()
    assert rows(page, "answer")[0] == ["Label / core", "0", "4", "All"]
    expect(page.locator("#groups")).to_be_visible()

    page.select_option("#view", "small")
    expect(page.locator("#bounds")).to_contain_text("fedkcore view accept small")
    ask(page)
    expect(page.locator("#failure")).to_contain_text("Not every party has accepted this view")
    expect(page.locator("#failure code").first).to_have_text("fedkcore view accept NAME")
    assert "429" in complaints.pop()

    page.select_option("#view", "")
    page.get_by_label("Groups", exact=True).check()
    page.fill("#depth", "1")
    ask(page)
    expect(page.locator("#failure")).to_contain_text("ask for a higher core")
    expect(page.locator("#groups")).to_be_hidden()
    assert "429" in complaints.pop()
