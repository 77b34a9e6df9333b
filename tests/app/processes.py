"""Running the real command, and real parties, as processes."""

import json
import subprocess
import sys
import time

from fedkcore.peer.home.home import Home
from fedkcore.protocol.questions import Cell
from tests.peer.federations import PATIENCE

COMMAND = [sys.executable, "-m", "fedkcore"]


def run(*arguments, status=0):
    done = subprocess.run([*COMMAND, *map(str, arguments)], capture_output=True, text=True)
    assert done.returncode == status, done.stderr
    assert "Traceback" not in done.stderr
    return done


def cells(output):
    found = json.loads(output)["distribution"]
    return sorted(Cell(cell["label"], cell["core"], cell["count"]) for cell in found)


def until(condition):
    give_up = time.monotonic() + PATIENCE
    while not (found := condition()):
        assert time.monotonic() < give_up
        time.sleep(0.05)
    return found


class Processes:
    """Kills what it started when the block ends."""

    def __init__(self):
        self._started = []

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        for process in self._started:
            process.kill()
            process.communicate()

    def start(self, *arguments, **options):
        options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, **options}
        process = subprocess.Popen([*COMMAND, *map(str, arguments)], text=True, **options)
        self._started.append(process)
        return process

    def serve(self, *homes, **options):
        """Returns once all of them serve. Each logs to `log` in its home."""
        started = []
        for home in homes:
            with (home / "log").open("a") as log:
                started.append(self.start("serve", "--home", home, stderr=log, **options))
        for home in homes:
            until(Home(home).operator_url)
        return started
