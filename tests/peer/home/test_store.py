import pytest

from fedkcore.peer.edges.changes import AddEdges, PublishLabel, RemoveVertices, SetLabels
from fedkcore.peer.edges.commit import commit
from fedkcore.peer.home import audit, store
from fedkcore.peer.home.home import LEDGER, Home
from tests.peer.federations import graph_of


@pytest.fixture
def home(federation, monkeypatch):
    monkeypatch.setattr(store, "_LARGE_BYTES", 0)
    return federation(graph_of("ab bc cd"), parties=1).homes["party-1"]


def test_small_changes_to_a_large_graph_are_appended_and_a_torn_one_is_dropped(home):
    path, ledgers = home.path / LEDGER, [home.load()]
    whole = path.read_bytes()
    for change in (SetLabels({"a": "blue"}), AddEdges([("a", "d")]), RemoveVertices(["b"])):
        ledgers.append(commit(home, ledgers[-1], change).ledger)
        assert Home(home.path).load() == ledgers[-1]
    content = path.read_bytes()
    assert content.startswith(whole) and content.count(b"\x1e") == 3
    for length in range(content.rindex(b"\x1e"), len(content)):
        path.write_bytes(content[:length])
        assert home.load() == ledgers[-2]
    after = commit(home, home.load(), SetLabels({"c": "red"})).ledger
    assert b"\x1e" not in path.read_bytes()
    assert Home(home.path).load() == after


@pytest.mark.parametrize("change", [PublishLabel("green"), SetLabels(dict.fromkeys("bcd", "red"))])
def test_other_changes_rewrite_it(home, change, monkeypatch):
    monkeypatch.setattr(store, "_MOST_APPENDED", 2)
    ledger = commit(home, home.load(), change).ledger
    assert b"\x1e" not in (home.path / LEDGER).read_bytes()
    assert Home(home.path).load() == ledger


def test_the_audit_log_is_bounded_and_survives_a_torn_line(home, monkeypatch):
    monkeypatch.setattr(audit, "AUDIT_FILE_BYTES", 200)
    for number in range(60):
        home.audit.note("test", number=number)
    numbers = [entry["number"] for entry in home.audit.entries()]
    assert numbers == list(range(numbers[0], 60)) and numbers[0] > 0
    assert len(list(home.path.glob("audit.log*"))) == audit.AUDIT_FILES
    assert [entry["number"] for entry in home.audit.entries(7)] == numbers[-7:]
    with (home.path / "audit.log").open("ab") as file:
        file.write(b'\n{"time": "20')
    home.audit.note("test")
    assert [entry["event"] for entry in home.audit.entries(2)] == ["unreadable", "test"]
