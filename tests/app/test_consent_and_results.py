"""What outlasts a stop: consent to views, and stored core numbers. Each test has its own peers."""

import json
import shutil
import time
from types import SimpleNamespace

import numpy as np
import pytest

from fedkcore.cli import findings
from fedkcore.display.wording import counted_what
from fedkcore.peer.home.home import Home
from fedkcore.peer.store.results import MOST_KEPT, NAMES_KEPT, UNKNOWN
from fedkcore.protocol.data.cores import ByVertex
from fedkcore.protocol.questions import Count, Stored
from fedkcore.protocol.view import View
from tests.app.processes import until
from tests.app.viewing import COLUMNS, LARGE, TRANSFERS, Banks, clique, quickly
from tests.store.homes import contents

LEAVER = "n-asked-to-be-forgotten"


@pytest.fixture
def banks(fedkcore, tmp_path):
    """North and south, not yet running. Their edges to west match nothing."""
    options = {"north": COLUMNS, "south": COLUMNS}
    with quickly(), Banks(tmp_path, "sealed", options).at_hand() as made:
        yield made


def views(fedkcore, bank):
    return json.loads(fedkcore(f"view list --home {bank} --json").out)["views"]


def states(fedkcore, bank):
    return {view["name"]: view["state"] for view in views(fedkcore, bank)}


def rule(fedkcore, line):
    return json.loads(fedkcore(f"{line} --json", 1).out)["error"]["rule"]


def test_consent_given_while_stopped_outlasts_a_restore(banks, fedkcore):
    assert "No views yet" in fedkcore("view list --home north").err
    assert "once `fedkcore serve` runs" in fedkcore(f"view add large --home north {LARGE}").err
    fedkcore("view add old --home north --until 2026-09-30")
    assert "no view 'large' has reached us" in fedkcore("view accept large --home south", 2).err
    banks.do(banks.start())
    until(lambda: len(views(fedkcore, "south")) == 2)
    banks.do(banks.stop("south"))
    fedkcore("view accept large --home south")
    fedkcore("view remove old --home south")
    fedkcore("backup south.zip --home south")
    shutil.rmtree("south")
    fedkcore("restore south.zip --home south")
    assert states(fedkcore, "south") == {"large": "accepted", "old": "withdrawn"}
    banks.do(banks.start("south"))
    assert fedkcore("query --home north --view large --core 2").out == "3\n"
    assert rule(fedkcore, "query --home north --view old") == "view"

    # Groups are off, and the party that asks is told that this is so at its own end.
    refusal = fedkcore("groups --home north --core 15", 1).err
    assert "We refuse groups ourselves: set groups_up_to" in refusal
    assert banks.log("north", "shown") == banks.log("south", "shown") == []


def test_the_policy_that_accepts_any_view(banks, fedkcore):
    banks.edit_settings("south", "# accept_views", "accept_views")
    banks.do(banks.start())
    fedkcore(f"view add large --home north {LARGE}")
    assert fedkcore("query --home north --view large --core 2").out == "3\n"
    assert "any view" in fedkcore("status --home south").out
    # The party keeps to it until it restarts, and the list must not say otherwise.
    banks.edit_settings("south", "\naccept_views = true", "\naccept_views = false")
    assert "accepted; by our policy" in fedkcore("view list --home south").out
    fedkcore("view remove large --home south")
    assert rule(fedkcore, "query --home north --view large") == "view"

    # An export without days ends what it accepted, and it is told why.
    fedkcore("view accept large --home south")
    fedkcore(f"sync {banks.export('south', TRANSFERS)} --amount-column amount")
    assert rule(fedkcore, "query --home north --view large") == "view_column"
    assert views(fedkcore, "south")[0]["lacks"] == ["--time-column"]
    for line in ("view accept large", "cores --view large", "view add new --since 2026-01-01"):
        assert "with --time-column" in fedkcore(f"{line} --home south", 2).err
    assert "needs a sync with --time-column" in fedkcore("view list --home south").out


def test_two_definitions_under_one_name(banks, fedkcore):
    fedkcore("view add large --home north --min-amount 5000")
    fedkcore("view add large --home south --min-amount 9000")
    banks.do(banks.start())
    for bank in ("north", "south"):
        until(lambda bank=bank: len(views(fedkcore, bank)) == 2)
        assert fedkcore(f"view list --home {bank}").out.count("error: this name has several") == 2
        assert rule(fedkcore, f"query --home {bank} --view large") == "view_conflict"
    fedkcore("view add large --home south --min-amount 5000")
    assert {"view": "large", "action": "withdrawn", "min_amount": 9000} in banks.log(
        "south", "view"
    )
    assert fedkcore("query --home south --view large --core 2").out == "3\n"
    fedkcore("view remove large --home south")
    assert "2 definitions" in fedkcore("view accept large --home south", 2).err


def test_a_view_that_new_parameters_rule_out_does_not_stop_the_party(banks, fedkcore):
    fedkcore("view add coarse --home north --levels 2,10")
    for bank in banks.homes:
        banks.edit_settings(bank, "max_core = 15", "max_core = 7")
    banks.do(banks.start())
    assert "no longer fits" in fedkcore("query --home north --view coarse", 2).err
    fedkcore("view remove coarse --home north")
    assert "no longer fits" in fedkcore("view accept coarse --home north", 2).err
    assert fedkcore("query --home north --core 4").out == "5\n"
    assert banks.nodes["north"].driver.faults == 0


def test_what_rose_and_the_last_answer_through_three_weeks(banks, fedkcore, monkeypatch):
    def cores(options, bank="north"):
        return json.loads(fedkcore(f"cores --home {bank} {options} --json").out)

    assert "no stored core numbers" in fedkcore("cores --home north --last", 1).err
    for bank in banks.homes:
        fedkcore(f"view add large --home {bank} {LARGE}")
    banks.do(banks.start())
    assert "nothing to compare with" in fedkcore("cores --home north --rose 1", 1).err
    fedkcore("cores --home north --view large")

    # South's query, while it alone has the new week, must not become north's week 1.
    week2 = TRANSFERS + clique([LEAVER, "n3", "s4", "s5"], "2026-10-20", 6000)
    fedkcore(f"sync {banks.export('south', week2)} --same-options --as-of w2")
    fedkcore("query --home south")
    until(lambda: not cores("--last")["stored"]["same_data"])
    fedkcore(f"sync {banks.export('north', week2)} --same-options --as-of w2")
    rose = cores("--rose 2")
    assert (rose["cores"], rose["earlier"]) == ({"n3": 3, LEAVER: 3}, {"n3": 1, LEAVER: 0})
    assert (rose["since"]["as_of"], rose["since"]["same_data"]) == ("w1", True)
    assert cores("--rose 3")["cores"] == {LEAVER: 3}
    assert cores("--rose 3 --view large")["cores"] == {"n3": 3, LEAVER: 3}
    # South asked nothing this week, and has what north's queries gave it.
    until(lambda: cores("--last", "south")["stored"]["same_data"])
    assert cores("--last --rose 2", "south")["cores"] == {"s4": 3, "s5": 3}

    banks.do(banks.stop("south"))
    assert "cores --last" in fedkcore("cores --home north --timeout 0.05", 1).err
    last = cores("--last")
    assert (last["cores"][LEAVER], last["coverage"], last["stored"]["as_of"]) == (3, None, "w2")
    banks.do(banks.stop("north"))
    assert cores("--last") == last
    with monkeypatch.context() as patch:
        later = time.time() + 3.5 * 86_400
        patch.setattr(findings, "time", SimpleNamespace(time=lambda: later))
        printed = fedkcore("cores --home north --last --rose 3 --csv")
    assert printed.out == f"vertex,core,earlier\n{LEAVER},3,0\n"
    assert "This is the answer of 3 days ago, for the data “w2”" in printed.err
    assert "edges it left out is not stored" in printed.err

    home = Home("north")
    (number,) = home.look()[0].edition.ours.find([LEAVER])
    assert any(LEAVER.encode() in data for data in contents(home.path).values())
    fedkcore(f"vertex remove {LEAVER} --home north")
    assert not any(LEAVER.encode() in data for data in contents(home.path).values())
    # The next vertex takes its number, and must not take its core numbers.
    week3 = TRANSFERS + clique(["n-new", "n3"], "2026-10-21", 1)
    fedkcore(f"sync {banks.export('north', week3)} --same-options --as-of w3")
    assert home.look()[0].edition.ours.find(["n-new"]) == [number]
    for view in (None, home.look()[0].view_named("large")):
        assert {int(found.array[number]) for _, found in home.results(view)} == {UNKNOWN}
    del last["cores"][LEAVER]
    assert cores("--last") == last


def test_which_results_are_kept_and_that_a_removed_one_leaves_the_bytes(banks, fedkcore):
    home = Home("north")
    edition, marked = home.load().edition, 0x5EC2E7
    numbers = np.ones(len(edition.ours), np.int64)
    numbers[edition.ours.find(["n3"])] = marked

    def add(view, week):
        home.store.add_result(view, Stored(week, f"w{week}", True), ByVertex(edition, numbers))

    def weeks(view):
        return [stored.time for stored, _ in home.store.results(view)]

    def is_on_disk():
        return any(marked.to_bytes(4, "little") in data for data in contents(home.path).values())

    for week in (1, 2, 3, 4, 5, 5):
        add(b"", week)
    assert weeks(b"") == [5, 4, 3, 2][:NAMES_KEPT]
    for view in range(MOST_KEPT + 1):
        add(b"view %d" % view, 5)
    assert (weeks(b""), weeks(b"view 0"), weeks(b"view 1")) == ([5, 4, 3, 2], [], [5])
    assert is_on_disk()
    fedkcore("vertex remove n3 --home north")
    assert not is_on_disk()


def test_a_count_on_levels_is_worded_as_one():
    view = View("coarse", levels=(2, 5))
    assert counted_what(Count(low=2, high=2), 4, view) == "vertices at level 2"
    assert counted_what(Count(top=True), 1, view) == "vertex at the highest level reached"
