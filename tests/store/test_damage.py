"""A damaged database reads as one whole version, or is an error that names it."""

import re
from contextlib import suppress

import pytest

from fedkcore.peer.home.home import DATABASE, Home
from fedkcore.protocol.errors import UsageError
from tests.store.homes import chain, change, new_home, state, text_of

PAGE = 4096


@pytest.fixture
def versions(tmp_path):
    home, versions = new_home(tmp_path / "home"), []
    for sync in (chain(300), chain(300, "w", as_of="next"), chain(200, "w")):
        change(home, sync)
        versions.append(((home.path / DATABASE).read_bytes(), state(home.path)))
    return home.path, versions


def errors(path, copies, states):
    count = 0
    for copy in copies:
        (path / DATABASE).write_bytes(copy)
        with suppress(UsageError):
            seen = text_of(Home(path).look()[0]).items()
            assert any(seen <= one.items() for one in states)
        try:
            assert state(path) in states
        except UsageError as error:
            assert "party.db is damaged" in str(error)
            count += 1
    return count


@pytest.fixture(params=[1021, pytest.param(61, marks=pytest.mark.slow)])
def step(request):
    return request.param


def test_zeros_never_undo_a_change(versions, step):
    path, [*_, (data, last)] = versions
    pages = range(0, len(data), PAGE)
    copies = (data[:start] + bytes(PAGE) + data[start + PAGE :] for start in pages)
    assert errors(path, copies, [last]) == len(pages)
    ends = range(0, len(data), step)
    copies = (data[:end].ljust(len(data), b"\0") for end in ends)
    assert errors(path, copies, [last]) >= len(range(0, len(data.rstrip(b"\0")), step))


def test_a_database_that_is_cut_short_is_an_error(versions, step):
    path, [*_, (data, last)] = versions
    ends = [*range(0, len(data), step), *range(0, len(data), PAGE)]
    assert errors(path, (data[:end] for end in ends), [last]) > len(ends) - PAGE / step


def test_a_changed_byte_changes_no_data(versions, step):
    path, [*_, (data, last)] = versions
    places = [place for place, byte in enumerate(data) if byte][100 :: step // 20]
    copies = (data[:at] + bytes([data[at] ^ 0x11]) + data[at + 1 :] for at in places)
    assert errors(path, copies, [last]) > len(places) / 2


@pytest.mark.parametrize("order", [(0, 1), (1, 0), (1, 2), (2, 1)])
def test_a_torn_copy_is_one_version_or_an_error(versions, order):
    (one, first), (other, second) = (versions[1][place] for place in order)
    pages = range(0, min(len(one), len(other)), PAGE)
    copies = [one[:at] + other[at:] for at in pages]
    copies += [one[:at] + other[at : at + PAGE] + one[at + PAGE :] for at in pages]
    assert errors(versions[0], copies, [first, second]) > 0


@pytest.mark.parametrize("command", ["card", "export edges", "label w1 red", "backup file"])
def test_a_command_says_what_is_wrong(versions, fedkcore, command):
    path, [*_, (data, _)] = versions
    (path / DATABASE).write_bytes(data[: len(data) // 2].ljust(len(data), b"\0"))
    assert "party.db is damaged" in fedkcore(f"{command} --home home", status=2).err
    (path / DATABASE).unlink()
    assert "party.db is missing" in fedkcore(f"{command} --home home", status=2).err


def test_a_column_that_the_index_has_lost_is_not_read_as_empty(versions):
    path, [*_, (data, last)] = versions
    places = [found.start() for found in re.finditer(b"inner", data)]
    copies = (data[:at] + b"innes" + data[at + 5 :] for at in places)
    assert errors(path, copies, [last]) >= 2
