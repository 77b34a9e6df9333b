import os
import stat

import pytest
from hypothesis import given
from hypothesis import strategies as st

from fedkcore.peer.edges.changes import SetLabels
from fedkcore.peer.edges.commit import commit
from fedkcore.peer.home.federation import Federation
from fedkcore.peer.home.home import Home, HomeBusyError
from fedkcore.peer.home.identity import new_identity
from fedkcore.peer.home.settings import Settings, read_settings, settings_text
from fedkcore.peer.store.ledger import Ledger
from fedkcore.protocol.data.numbering import numbered
from fedkcore.protocol.errors import UsageError
from fedkcore.protocol.parameters import Holdings
from tests.store.homes import contents, labels_of

SETTINGS = Settings(name="a", federation=Federation("f", ("blue", "red"), 15, 2048))
LEDGER = Ledger(numbered(Holdings({"a": "red"}, [], {})))
NAMES = st.text(min_size=1, max_size=30)


@pytest.fixture
def home(tmp_path):
    return Home.create(tmp_path / "home", SETTINGS, LEDGER, new_identity())


def test_only_the_owner_can_read_a_home(home):
    assert stat.S_IMODE(home.path.stat().st_mode) == 0o700
    assert {stat.S_IMODE(path.stat().st_mode) for path in home.path.iterdir()} == {0o600}
    assert home.exposed_secrets() == []
    (home.path / "token").chmod(0o644)
    assert home.exposed_secrets() == [home.path / "token"]


def test_nothing_overwrites_keys_even_in_half_a_home(home):
    (home.path / "peer.toml").unlink()
    before = contents(home.path)
    with pytest.raises(UsageError, match="already holds a party"):
        Home.create(home.path, SETTINGS, LEDGER, new_identity())
    assert contents(home.path) == before


def test_a_home_that_could_not_be_made_can_be_made_again(tmp_path, monkeypatch):
    def full(descriptor):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(OSError, match="No space"):
        Home.create(tmp_path / "other", SETTINGS, LEDGER, new_identity())
    monkeypatch.undo()
    home = Home.create(tmp_path / "other", SETTINGS, LEDGER, new_identity())
    assert labels_of(home) == {"a": "red"}


def test_the_lock_admits_one_process_and_a_dead_partys_port_is_never_used(home):
    with home.lock(serving=True):
        assert home.operator_url() is None
        home.announce("http://127.0.0.1:1")
        with pytest.raises(HomeBusyError), Home(home.path).lock():
            pass
        assert home.operator_url() == "http://127.0.0.1:1"
    home.announce("http://127.0.0.1:1")  # As kill -9 leaves it.
    assert home.operator_url() is None


@given(name=NAMES, federation=NAMES, labels=st.lists(NAMES, min_size=1, max_size=4, unique=True))
def test_any_text_stays_text_in_peer_toml(tmp_path_factory, name, federation, labels):
    settings = Settings(name=name, federation=Federation(federation, tuple(labels), 7, 3072))
    path = tmp_path_factory.getbasetemp() / "any.toml"
    path.write_bytes(settings_text(settings).encode())
    assert read_settings(path) == settings


@pytest.mark.parametrize(
    ("file", "old", "new", "complaint"),
    [
        ("peer.toml", "format = 1", "format = 2", "upgrade fedkcore"),
        ("peer.toml", "format = 1", "", "`format` is missing"),
        ("peer.toml", "# queries_per_hour", "queries_per_huor", "queries_per_huor"),
        ("peer.toml", "# queries_per_hour = 60", "queries_per_hour = 0", "1 or more"),
        ("peer.toml", "max_core = 15", "max_core = ", "line"),
        ("peer.toml", "key_bits = 2048", "key_bits = 512", "2048 or 3072"),
        ("peer.toml", '"127.0.0.1:0"', '"localhost"', "HOST:PORT"),
        ("peer.toml", '"red",', "", "unknown label 'red'"),
        ("graph.json", '"format": 3', '"format": 4', "upgrade fedkcore"),
        ("graph.json", "}", "", "damaged"),
    ],
)
def test_a_mistake_in_a_file_is_named(home, file, old, new, complaint):
    path = home.path / file
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises(UsageError, match=complaint), home.lock():
        Home(home.path).load()


@pytest.mark.skipif(os.geteuid() != 0, reason="needs root")
def test_what_root_writes_belongs_to_the_folders_owner(tmp_path):
    os.chown(tmp_path, 1234, 1234)
    home = Home.create(tmp_path, SETTINGS, LEDGER, new_identity())
    with home.lock():
        commit(home, home.load(), SetLabels({"a": "blue"}))
    assert {path.stat().st_uid for path in tmp_path.iterdir()} == {1234}


def test_an_emptied_token_does_not_open_the_api(home):
    (home.path / "token").write_text("\n")
    with pytest.raises(UsageError, match="at least 16"):
        home.token()


def test_a_write_that_fails_at_its_last_step_does_not_claim_to_be_undone(home, monkeypatch):
    def fail_on_folders(descriptor):
        if stat.S_ISDIR(os.fstat(descriptor).st_mode):
            raise OSError(28, "No space left on device")

    home.audit.note("test")
    monkeypatch.setattr(os, "fsync", fail_on_folders)
    with pytest.raises(OSError, match=r"\.pem: No space.*may still apply"):
        home.rotate()
    other = home.path.with_name("other")
    with pytest.raises(OSError, match=r"graph\.json: No space"):
        Home.create(other, SETTINGS, LEDGER, new_identity())
    assert contents(other) == {}
