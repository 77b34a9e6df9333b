"""`log` and `disclosure`, as a compliance officer types them."""

import asyncio
import gzip
import io
import json
import sys
from hashlib import sha256
from pathlib import Path

import pytest

from fedkcore.graphs import InputError
from fedkcore.graphs.files.source import Source, hashing
from fedkcore.peer.home import chain
from fedkcore.peer.home.home import Home
from tests.app.rings import BANKS, Rings
from tests.peer.evidence.receiving import Receiving, call_one_way
from tests.peer.evidence.tampering import tamperings
from tests.peer.stores import fill_disk
from tests.released.second import unpack
from tests.store.homes import serving, state

EDGES = b"source,target\na1,a2\na2,b1\n"
SYNC = "sync --home a --labels labels.csv --edges"


@pytest.fixture
def home(fedkcore):
    Path("labels.csv").write_text("id,label\na1,red\na2,red\n")
    fedkcore("init --home a --name a --federation f --label-list red,blue --labels labels.csv")
    return Home("a")


def test_an_officer_checks_the_log(fedkcore, home):
    fedkcore("label a1 blue --home a")
    assert fedkcore("log --home a --last 1").out.endswith(
        "Our data changed: 1 vertex relabelled.\n"
    )
    head = fedkcore("log --head --home a").out.strip()
    assert "rewrite the whole chain" in fedkcore("log --verify --home a").err
    fedkcore("backup file --home a")
    assert "of entry 4" in fedkcore(f"log --verify --against {head} --home a").out
    assert "64 hexadecimal" in fedkcore("log --against 12ab --home a", 2).err
    assert "Warning" not in fedkcore("disclosure --since 2020-01-01 --html it.html --home a").out
    assert (
        json.loads(fedkcore("log --head --json --home a").out)["head"]
        in Path("it.html").read_text()
    )
    fedkcore("disclosure --since 2020-01-01 --html labels.csv --home a", 2)

    path = home.path / "audit.log"
    path.write_text(path.read_text().replace('"vertices_added": 2', '"vertices_added": 1'))
    assert "entry 3 was changed" in fedkcore("log --verify --home a", 1).err
    assert fedkcore("log --head --home a", 1).out == ""
    found = json.loads(fedkcore("log --verify --json --home a", 1).out)
    assert (found["intact"], found["flaws"][0]["entry"], "error" in found) == (False, 3, True)
    assert "do not rely" in fedkcore("disclosure --since 2020-01-01 --home a", 1).out


@pytest.mark.parametrize("line", ["label a1 blue", "publish-label new", "rotate", "backup file"])
def test_nothing_changes_unless_the_log_has_it(fedkcore, home, line):
    before, key = state(home.path), home.fingerprint
    Path("a/audit.log").rename("kept")
    Path("a/audit.log").symlink_to(Path("kept").absolute())
    assert "cannot write a/audit.log" in fedkcore(f"{line} --home a", 1).err
    assert (state(home.path), Home("a").fingerprint) == (before, key) and not Path("file").exists()


def test_a_change_that_fails_after_its_entry_says_so(fedkcore, home, monkeypatch):
    fedkcore("label a1 green --home a", 2)
    fill_disk(monkeypatch)
    fedkcore("label a1 blue --home a", 1)
    assert "What entry 4 says ended in an error" in fedkcore("log --last 1 --home a").out


def test_the_digest_is_of_the_bytes_that_were_read(fedkcore, home, monkeypatch):
    def digest(edges):
        fedkcore(f"{SYNC} {edges} --as-of {edges}.")
        return home.audit.entries(1)[0]["sha256"]["edges"]

    for folder in ("real", "export"):
        Path(folder).mkdir()
    Path("real/part-0.csv").write_bytes(EDGES)
    Path("export/week").symlink_to("../real")
    Path("export/README.md").write_text("not read")
    assert digest("export") == sha256(sha256(EDGES).hexdigest().encode()).hexdigest()
    Path("edges.gz").write_bytes(packed := gzip.compress(EDGES))
    assert digest("edges.gz") == sha256(packed).hexdigest()
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(EDGES)))
    assert digest("-") == sha256(EDGES).hexdigest()


def test_a_file_that_changes_between_two_passes_is_refused():
    versions = iter([EDGES, EDGES + b"a1,b2\n"])
    source = Source("edges.csv", lambda: io.BytesIO(next(versions)))
    with hashing(edges="edges.csv"), pytest.raises(InputError, match="changed while"):
        source.whole()
        source.whole()


def test_a_home_of_the_last_release_is_read_and_its_gaps_are_told(fedkcore, tmp_path):
    unpack(tmp_path)
    fedkcore("label n1 trade --home north")
    assert "form an unbroken chain" in fedkcore("log --verify --home north").out
    assert fedkcore("log --home north").out.count("We asked for the table.") == 3
    found = json.loads(fedkcore("disclosure --since 2020-01-01 --json --home north").out)
    assert found["own"]["queries"] == {"table": 3}
    assert found["reaches_back"] and "older release" in found["gaps"][0]


@pytest.mark.slow
async def test_two_weeks_at_four_banks_are_disclosed_as_they_were_received(
    fedkcore, data, monkeypatch
):
    rings = await asyncio.to_thread(Rings, fedkcore, data, "--epsilon 0.5")
    receiving = Receiving(monkeypatch)
    call_one_way(map(Home, rings.homes))

    def week(whole, large):
        fedkcore("query --home beta --expect-parties 4")
        rings.agree_on_large()
        fedkcore("query --home gamma --label retail --view large")
        fedkcore(f"groups --home alpha --core {whole['core']}")
        fedkcore(f"groups --home delta --core {large['core']} --view large")
        fedkcore("cores --home gamma")

    async with serving(*rings.homes):
        await asyncio.to_thread(week, *rings.records[:2])
        await asyncio.to_thread(rings.load_second_week)
        await asyncio.to_thread(week, *rings.records[2:])
    for bank in BANKS:
        found = json.loads(fedkcore(f"disclosure --since 2020-01-01 --json --home {bank}").out)
        receiving.check(found, 0.5)
        assert found["log"]["intact"] and not found["gaps"]
        assert found["federation"]["epsilon"] + found["own"]["epsilon"] == 2
        assert all(len(one["views"]) == 2 and one["members_shown"] for one in found["neighbours"])
        lines, end = Home(bank).audit.snapshot()
        for changed, *named in tamperings(lines):
            flaw = chain.verify(changed, end).flaws[0]
            assert [flaw.entry, flaw.problem] == named
