import json
from concurrent.futures import ThreadPoolExecutor
from hashlib import sha256
from itertools import count

import pytest

from fedkcore.peer.errors import PeerError
from fedkcore.peer.home import audit
from fedkcore.peer.home.audit import AuditLog
from tests.peer.evidence.tampering import tamperings
from tests.released.second import WRITTEN

OLD = WRITTEN["files"]["north/audit.log"].encode()
OLD_ENTRIES = OLD.count(b"\n")


@pytest.fixture
def log(tmp_path, monkeypatch):
    monkeypatch.setattr(audit.os, "fsync", bool)
    return AuditLog(tmp_path)


def fill(log, entries):
    for number in range(entries):
        log.note("test", number=number)


def rewrite(folder, lines):
    (folder / "audit.log").write_bytes(b"\n".join([b'{"format": 2}', *lines]))


def first_flaw(log):
    return next(((flaw.entry, flaw.problem) for flaw in log.verify().flaws), None)


def test_any_entry_that_is_changed_deleted_or_moved_is_named(log, tmp_path):
    fill(log, 5)
    end = (tmp_path / "audit.head").read_bytes()
    for lines, *flaw in tamperings(log.snapshot()[0]):
        (tmp_path / "audit.head").write_bytes(end)
        rewrite(tmp_path, lines)
        assert first_flaw(log) == tuple(flaw)
        log.note("later")
        assert first_flaw(log) == tuple(flaw)


def test_no_byte_of_an_entry_can_change(log, tmp_path):
    fill(log, 2)
    lines = log.snapshot()[0]
    for place, line in enumerate(lines):
        for at in range(len(line)):
            changed = line[:at] + bytes([line[at] ^ 1]) + line[at + 1 :]
            rewrite(tmp_path, [*lines[:place], changed, *lines[place + 1 :]])
            assert not log.verify().intact


def test_an_entry_without_a_digest_or_an_emptied_log_is_reported(log, tmp_path):
    fill(log, 2)
    rewrite(tmp_path, [*log.snapshot()[0], b'{"time": null, "event": "leave"}'])
    assert first_flaw(log) == (3, "added")
    (tmp_path / "audit.log").unlink()
    assert log.verify().flaws[0].message == "entries 1 to 2 are missing"


def test_only_a_head_kept_elsewhere_shows_a_chain_that_was_written_anew(log, tmp_path):
    fill(log, 3)
    head = log.verify().head
    log.note("later")
    assert (log.verify(head.upper()).against, log.verify(head).intact) == (3, True)
    for path in tmp_path.glob("audit.*"):
        path.unlink()
    for _ in range(4):
        log.note("harmless")
    assert log.verify().intact and not log.verify(head).intact


def test_the_digests_are_as_the_manual_says(log):
    fill(log, 2)
    digest = "0" * 64
    for line in log.snapshot()[0]:
        digest = sha256(digest.encode() + line.rpartition(b', "digest": ')[0]).hexdigest()
        assert json.loads(line)["digest"] == digest


def test_it_goes_on_from_what_the_last_release_wrote(log, tmp_path):
    path = tmp_path / "audit.log"
    path.write_bytes(OLD)
    before, old = log.verify(), log.entries()
    assert before.intact and "older release" in before.remarks[0]
    log.note("new")
    assert path.read_bytes().startswith(OLD) and log.entries()[:-1] == old
    assert log.verify(before.head).against == OLD_ENTRIES == log.entries(1)[0]["entry"] - 1
    for lines, *_ in list(tamperings(log.snapshot()[0]))[: 3 * OLD_ENTRIES]:
        rewrite(tmp_path, lines)
        assert first_flaw(log)[0] == 1


@pytest.mark.parametrize("old", [b"", OLD], ids=["new", "upgraded"])
def test_it_is_bounded_and_chained_across_its_files(log, tmp_path, monkeypatch, old):
    monkeypatch.setattr(audit, "AUDIT_FILE_BYTES", 400)
    for name in ("audit.log.1", "audit.log") if old else ():
        (tmp_path / name).write_bytes(old)
    for number in range(40):
        log.note("test", number=number)
        assert log.verify().intact
    numbers = [entry["number"] for entry in log.entries() if entry["event"] == "test"]
    assert numbers == list(range(numbers[0], 40)) and numbers[0] > 0
    assert log.entries(7) == log.entries()[-7:]
    files, first = list(tmp_path.glob("audit.log*")), log.verify().first
    assert len(files) == audit.AUDIT_FILES and first == log.entries()[0]["entry"]
    for path in files:
        content = path.read_bytes()
        path.unlink()
        assert first_flaw(log)[1] == "missing"
        path.write_bytes(content)


@pytest.mark.parametrize("step", range(audit.AUDIT_FILES - 1))
def test_a_rotation_that_breaks_off_raises_no_alarm(log, monkeypatch, step):
    monkeypatch.setattr(audit, "AUDIT_FILE_BYTES", 1)
    fill(log, 10)
    renames, replace = count(), audit.Path.replace
    with monkeypatch.context() as patch, pytest.raises(PeerError):
        patch.setattr(
            audit.Path,
            "replace",
            lambda old, new: replace(old / "no" if next(renames) == step else old, new),
        )
        log.note("lost")
    assert log.verify().intact
    fill(log, 2)
    assert log.verify().intact


def test_a_crash_raises_no_alarm(log, tmp_path):
    log.note("test")
    behind = (tmp_path / "audit.head").read_bytes()
    log.note("test")
    for end in (behind, b""):
        (tmp_path / "audit.head").write_bytes(end)
        with (tmp_path / "audit.log").open("ab") as file:
            file.write(b'\n{"time": "20')
        assert log.verify().intact
        log.note("test")
        assert [entry["event"] for entry in log.entries(2)] == ["unreadable", "test"]
        assert log.verify().intact


def test_several_writers_make_one_chain(log, tmp_path, monkeypatch):
    monkeypatch.setattr(audit, "AUDIT_FILE_BYTES", 4000)
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda _: fill(AuditLog(tmp_path), 30), range(4)))
    assert (log.verify().last, log.verify().flaws) == (120, [])
