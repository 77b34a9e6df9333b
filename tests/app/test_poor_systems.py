"""The command where the disk is full, or the system is not POSIX."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from tests.app.processes import COMMAND
from tests.peer.federations import Federation, graph_of

_WITHOUT_POSIX = """
import asyncio, subprocess, sys
sys.modules["fcntl"] = sys.modules["resource"] = None

import fedkcore
from fedkcore.cli.main import main

fedkcore.Client(url="http://127.0.0.1:1", token="t")
for line in sys.argv[1:]:
    sys.argv[1:] = line.split()
    try:
        main()
    except SystemExit as end:
        print(end.code)
"""
_WITHOUT_ROOM = """
import resource
from fedkcore.cli.main import main

resource.setrlimit(resource.RLIMIT_FSIZE, (0, 0))
main()
"""
_LOG_WITHOUT_ROOM = """
import logging, os, sys
from fedkcore.peer.home.home import Home
from fedkcore.peer.service import serve

logging.basicConfig(filename="/dev/full", level=logging.INFO)
lifeline, other_end = os.pipe()
os.close(other_end)
serve(Home(sys.argv[1]), lifeline=lifeline)
"""

needs_dev_full = pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs /dev/full")


def python(script, *arguments, **options):
    command = [sys.executable, "-c", script, *arguments]
    return subprocess.run(command, capture_output=True, text=True, **options)


def test_without_posix_every_command_of_a_party_says_so(tmp_path):
    lines = ["init --home h --vertex v --federation f", "serve --home h", "status --home h"]
    lines += ["provision karate --out fed", "local karate"]
    done = python(_WITHOUT_POSIX, *lines, cwd=tmp_path)
    assert done.stdout.split() == ["1"] * len(lines), done.stderr
    assert done.stderr.count("error: a party needs a POSIX system") == len(lines)
    assert not list(tmp_path.iterdir())


def test_serve_names_the_file_that_it_cannot_write(tmp_path):
    home = Federation(tmp_path, graph_of("", lone="a")).homes["a"].path
    done = python(_WITHOUT_ROOM, "serve", "--home", home)
    assert done.stderr == f"error: cannot write {home / 'audit.log'}: File too large\n"
    assert done.returncode == 1


@needs_dev_full
def test_a_log_on_a_full_disk_does_not_disturb_a_party(tmp_path):
    home = Federation(tmp_path, graph_of("", lone="a")).homes["a"].path
    done = python(_LOG_WITHOUT_ROOM, home)
    assert (done.returncode, done.stderr) == (0, "")


@needs_dev_full
def test_a_full_standard_output_is_named_once():
    buffered = {**os.environ, "PYTHONUNBUFFERED": ""}
    with Path("/dev/full").open("w") as full:
        done = subprocess.run(
            [*COMMAND, "--version"], stdout=full, stderr=subprocess.PIPE, text=True, env=buffered
        )
    assert done.stderr == "error: cannot write to standard output: No space left on device\n"
    assert done.returncode == 1
