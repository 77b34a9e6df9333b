import sqlite3
from contextlib import closing
from functools import partial

import pytest

from fedkcore.peer.edges.changes import AddEdges, PublishLabel, RemoveVertices, SetLabels
from fedkcore.peer.edges.commit import commit
from fedkcore.peer.errors import PeerError
from fedkcore.peer.home.home import DATABASE, Home
from fedkcore.protocol.errors import UsageError
from tests.store.homes import chain, change, labels_of, new_home, state, sync_of, text_of


@pytest.fixture
def home(tmp_path):
    home = new_home(tmp_path / "home")
    change(home, sync_of("abcd", ["ab", "bc", "cd", "ax"]))
    return home


def test_each_change_is_read_back_as_it_was_saved(home):
    ledger = home.load()
    for one in (
        *(SetLabels({"a": "red"}), AddEdges([("a", "d")]), RemoveVertices(["b"])),
        *(PublishLabel("green"), SetLabels({"e": "green"}, new=True), RemoveVertices(["a"])),
    ):
        before, ledger = ledger, commit(home, ledger, one).ledger
        assert text_of(Home(home.path).load()) == text_of(ledger) != text_of(before)


def test_a_small_change_to_a_large_graph_writes_little(home):
    change(home, chain(50_000))
    before = (home.path / DATABASE).read_bytes()
    change(home, AddEdges([("v7", "v9")]))
    after = (home.path / DATABASE).read_bytes()
    pages = [slice(start, start + 4096) for start in range(0, len(after), 4096)]
    assert 0 < sum(before[page] != after[page] for page in pages) < len(pages) / 10


def test_a_database_of_a_later_release_is_refused_by_name(home):
    with closing(sqlite3.connect(home.path / DATABASE)) as connection:
        connection.execute("PRAGMA user_version = 2")
    with pytest.raises(UsageError, match=r"party\.db has format 2; upgrade fedkcore"):
        home.load()


def test_nothing_is_built_on_a_save_that_failed_and_yet_applied(home, monkeypatch):
    class LastStepFails(sqlite3.Connection):
        def execute(self, statement, *values):
            cursor = super().execute(statement, *values)
            if statement == "COMMIT":
                error = sqlite3.OperationalError("disk I/O error")
                error.sqlite_errorcode = sqlite3.SQLITE_IOERR_DIR_FSYNC
                raise error
            return cursor

    ledger = home.load()
    with monkeypatch.context() as patch:
        patch.setattr(sqlite3, "connect", partial(sqlite3.connect, factory=LastStepFails))
        with pytest.raises(PeerError, match="may still apply"):
            commit(home, ledger, RemoveVertices(["b"]))
    applied = state(home.path)
    with pytest.raises(PeerError, match="restart the party"):
        commit(home, ledger, SetLabels({"a": "red"}))
    assert state(home.path) == applied and "b" not in labels_of(home)
