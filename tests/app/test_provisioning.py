import errno
import itertools
import os
import re

import pytest

from fedkcore.containers.compose import provision_project
from fedkcore.graphs import Graph
from fedkcore.protocol.errors import UsageError
from fedkcore.provisioning import Addresses, on_loopback, provision
from tests.peer.federations import PARAMETERS, graph_of
from tests.peer.stores import stored


def test_a_home_holds_only_what_its_party_may_know(tmp_path):
    names = ["alice", "bob", "carol", "dave"]
    graph = Graph(
        dict.fromkeys(names, "blue") | {"bob": "red"}, [("alice", "bob"), ("bob", "carol")]
    )
    alice, bob, carol, dave = provision(graph, tmp_path, PARAMETERS, on_loopback(7000))
    shared = [stored(one).listed for one in (alice, dave)]
    assert shared == [{"bob": {("alice", "bob")}}, {"bob": set()}]
    assert stored(alice).links["bob"].certificate == bob.certificate
    assert stored(alice).vertices == {"alice": "blue"}
    everything = b"".join(path.read_bytes() for path in alice.path.iterdir())
    assert b"carol" not in everything and b"dave" not in everything
    assert everything.count(b"BEGIN PRIVATE KEY") == 1
    assert len({home.token() for home in (alice, bob, carol, dave)}) == 4


def test_ids_of_any_spelling_get_distinct_harmless_folders(tmp_path):
    ids = ["a", "A", "..", ".", "../x", "/etc", "-rf", "a b", "a-b", "a\nb", "\0", "é", "e\u0301"]
    ids += ["x" * 256, "x" * 255 + "y", "$(id)"]
    homes = provision(Graph(dict.fromkeys(ids, "red"), []), tmp_path, PARAMETERS, on_loopback(7000))
    assert [home.settings.name for home in homes] == ids
    assert {home.path for home in homes} == set(tmp_path.iterdir())
    assert all(re.fullmatch("[a-z0-9][a-z0-9-]{0,50}", home.path.name) for home in homes)


def test_the_caller_places_the_parties_and_empty_folders_may_exist(tmp_path):
    def place(seat):
        return Addresses("0.0.0.0:7460", f"{seat.folder}:7460", "127.0.0.1:7461")

    (tmp_path / "party-1").mkdir()
    first, _ = provision(graph_of("ab bc cd"), tmp_path, PARAMETERS, place, parties=2)
    assert (first.settings.listen, first.settings.address) == ("0.0.0.0:7460", "party-1:7460")
    assert stored(first).links["party-2"].address == "party-2:7460"


def test_a_mistake_writes_nothing(tmp_path):
    provision(graph_of("", lone="c"), tmp_path, PARAMETERS, on_loopback(7000))
    with pytest.raises(UsageError, match="already holds a party"):
        provision(graph_of("ab bc"), tmp_path, PARAMETERS, on_loopback(7000))
    with pytest.raises(UsageError, match="only 1 parties fit"):
        provision(graph_of("ab"), tmp_path, PARAMETERS, on_loopback(65533))
    assert [path.name for path in tmp_path.iterdir()] == ["c"]


@pytest.mark.parametrize(
    ("out", "failure"), [(".", OSError(errno.ENOSPC, "full")), ("new/folder", KeyboardInterrupt())]
)
def test_a_failure_at_any_write_leaves_the_folder_as_it_was(tmp_path, monkeypatch, out, failure):
    (tmp_path / "a").mkdir()
    (tmp_path / "a" / "notes").write_text("mine")
    before = set(tmp_path.rglob("*"))

    def sync(_):
        if next(syncs) == failing:
            raise failure

    monkeypatch.setattr(os, "fsync", sync)
    for failing in itertools.count():  # noqa: B007
        syncs = itertools.count()
        try:
            provision_project(graph_of("ab"), tmp_path / out, PARAMETERS, 7460)
        except type(failure):
            assert set(tmp_path.rglob("*")) == before
        else:
            break
    assert failing > 16
