import asyncio
import shutil
import stat
import zipfile
from collections import Counter

import pytest

from fedkcore import backup, restore
from fedkcore.peer.home.home import Home
from fedkcore.protocol.errors import UsageError
from tests.store.homes import contents, match, new_home, pair, serving, spy_on_blinding, state
from tests.store.writes import DONE, REFUSED, disk_full, resetter


@pytest.fixture
def file(tmp_path):
    backup(new_home(tmp_path / "home").path, tmp_path / "file")
    return tmp_path / "file"


LOG = dict.fromkeys(["audit.log", "audit.head"], b"")


def refused(file, complaint):
    with pytest.raises(UsageError, match=complaint):
        restore(file, file.with_name("new"))
    assert not file.with_name("new").exists() or contents(file.with_name("new")) == {}


def test_a_backup_or_a_copy_of_the_folder_brings_back_all(tmp_path, fedkcore, monkeypatch):
    north, south = pair(tmp_path)
    answer, blinded = asyncio.run(match(north, south)), []
    Home(north).rotate()
    fedkcore("backup file --home north")
    assert Home(north).fingerprint in fedkcore("restore file --home new").out
    new, copy = tmp_path / "new", shutil.copytree(north, tmp_path / "copy")
    assert state(new) == state(copy) == state(north)
    assert {name for name, data in contents(north).items() if data != contents(new)[name]} <= {
        *LOG, "party.db"
    }  # fmt: skip
    assert Home(new).audit.entries()[:-1] == Home(north).audit.entries()
    assert [one["event"] for one in Home(new).audit.entries(2)] == ["backup", "restore"]
    assert Home(new).audit.verify(Home(north).audit.verify().head).intact
    modes = {stat.S_IMODE(path.stat().st_mode) for path in (tmp_path / "file", *new.iterdir())}
    assert (modes, stat.S_IMODE(new.stat().st_mode)) == ({0o600}, 0o700)
    spy_on_blinding(monkeypatch, lambda _, item: blinded.append(item))
    assert asyncio.run(match(new, south)) == asyncio.run(match(copy, south)) == answer
    assert blinded == []


async def test_a_backup_of_a_party_that_changes_is_of_one_moment(tmp_path):
    north, south = pair(tmp_path)
    acknowledged = 0

    async def sync(client):
        nonlocal acknowledged
        ours = f"v{acknowledged + 1}"
        await client.sync([(ours, "s1")], {ours: "red"}, as_of=ours, yes=True)
        acknowledged += 1

    async with serving(north, south) as client:
        await sync(client)
        for number in range(4):
            least = acknowledged
            task = asyncio.create_task(asyncio.to_thread(backup, north, tmp_path / "file"))
            while not task.done():
                await sync(client)
            await task
            restore(tmp_path / "file", tmp_path / str(number))
            held = state(tmp_path / str(number))
            ours = held["rest"][0]
            assert (held["labels"], held["open"]) == ({ours: "red"}, {(ours, "s1")})
            assert int(ours[1:]) >= least


def test_nothing_but_a_backup_is_overwritten(file):
    home = file.with_name("home")
    before = contents(home)
    zipfile.ZipFile(file.with_name("other.zip"), "w").close()
    for target in (home / "party.db", home / "identity.pem", home, file.with_name("other.zip")):
        with pytest.raises(UsageError, match="choose another name"):
            backup(home, target)
    with pytest.raises(UsageError, match="already holds a party"):
        restore(file, home)
    assert contents(home) == before
    backup(home, file)


def test_a_database_is_not_restored_beside_the_journal_of_another(file):
    file.with_name("party.db-journal").touch()
    with pytest.raises(UsageError, match="journal"):
        restore(file, file.parent)


def test_no_backup_is_written_that_could_not_be_restored(file):
    before = file.read_bytes()
    (file.with_name("home") / "token").unlink()
    with pytest.raises(OSError, match="token"):
        backup(file.with_name("home"), file)
    assert file.read_bytes() == before


def test_a_file_that_is_cut_short_or_of_a_later_release_is_refused(file):
    data = file.read_bytes()
    for end in (*range(0, len(data), 499), *range(len(data) - 50, len(data))):
        file.write_bytes(data[:end])
        refused(file, "cut short")
    file.write_bytes(data[:-1] + b"2")
    refused(file, "format 2; upgrade fedkcore")


@pytest.mark.parametrize("step", [7, pytest.param(1, marks=pytest.mark.slow)])
def test_a_changed_byte_is_refused_or_changes_nothing(file, step):
    data, new = file.read_bytes(), file.with_name("new")
    restore(file, new)
    whole, table = contents(new) | LOG, data.index(b"PK\1\2")
    for at in (*range(0, 40, step), *range(40, table, 997), *range(table, len(data), step)):
        shutil.rmtree(new, ignore_errors=True)
        file.write_bytes(data[:at] + bytes([data[at] ^ 0x88]) + data[at + 1 :])
        try:
            restore(file, new)
        except UsageError:
            assert not new.exists() or contents(new) == {}
        else:
            assert contents(new) | LOG == whole


@pytest.mark.parametrize(
    ("name", "content", "complaint"),
    [
        *((name, b"x", "no part of") for name in ("../out", "audit.log/../../out", "serve.json")),
        ("party.db-journal", b"x", "no part of"),
        *((name, None, "damaged") for name in ("party.db", "identity.pem", "token", "peer.toml")),
        *((name, b"x", "damaged") for name in ("party.db", "identity.pem", "old-key-x.pem")),
        ("peer.toml", b"x", r"peer\.toml"),
        ("token", b"", "at least 16"),
    ],
)
def test_wrong_members_are_refused(file, name, content, complaint):
    with zipfile.ZipFile(file) as archive:
        members, mark = {one: archive.read(one) for one in archive.namelist()}, archive.comment
    with zipfile.ZipFile(file, "w") as archive:
        archive.comment = mark
        for one, data in (members | {name: content}).items():
            if data is not None:
                archive.writestr(one, data)
    refused(file, complaint)
    assert {path.name for path in file.parent.iterdir()} <= {"file", "home", "new"}


def test_a_full_disk_leaves_the_last_backup_and_no_half_home(file):
    home, out = file.with_name("home"), file.with_name("out")
    out.mkdir()
    shutil.copy(file, out)
    before, reset, seen = contents(out), resetter(out, file.with_name("kept")), Counter()
    for outcome in disk_full(lambda: backup(home, out / "file"), reset, 2):
        seen[outcome] += 1
        assert contents(out).keys() == before.keys()
        restore(out / "file", out / "new")
    for outcome in disk_full(lambda: restore(file, out / "new"), reset, 2):
        seen[outcome] += 1
        assert state(out / "new") == state(home) if outcome == DONE else not contents(out / "new")
    assert seen[REFUSED] > 10
