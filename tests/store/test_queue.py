from contextlib import suppress
from pathlib import Path
from subprocess import TimeoutExpired

import pytest

from fedkcore.peer.edges.changes import SetLabels
from fedkcore.peer.edges.commit import commit
from fedkcore.peer.home.home import QUEUE
from tests.app.processes import Processes, run, until
from tests.store.homes import labels_of, new_home


def queues(process):
    assert process.poll() is None, process.stderr.read()
    with suppress(FileNotFoundError):
        return QUEUE in (path.readlink().name for path in Path(f"/proc/{process.pid}/fd").iterdir())


@pytest.mark.skipif(not Path("/proc/self/fd").is_dir(), reason="needs /proc")
def test_a_party_and_a_command_wait_for_a_command_but_a_second_party_fails(tmp_path):
    home = new_home(tmp_path / "home")
    with Processes() as processes:
        with home.lock():
            party = processes.start("serve", "--home", home.path)
            command = processes.start("label", "b", "red", "--new", "--home", home.path)
            until(lambda: queues(party) and queues(command))
            with pytest.raises(TimeoutExpired):
                party.wait(1.5)  # Longer than it waits for another party.
            commit(home, home.load(), SetLabels({"a": "blue"}, new=True))
        assert command.wait() == 0, command.stderr.read()
        until(home.operator_url)
        assert labels_of(home) == {"a": "blue", "b": "red"}
        assert "already using" in run("serve", "--home", home.path, status=1).stderr
        assert party.poll() is None
