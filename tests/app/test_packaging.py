"""What we need of our dependencies and of the test run. `make test-lowest` tries the oldest."""

import gc
import shutil
import subprocess
import sys
from pathlib import Path

import gmpy2

ROOT = Path(__file__).parents[2]

_INNER_TESTS = """
import subprocess, sys

def test_a_child_can_be_interrupted():
    subprocess.run(
        [sys.executable, "-c", "from signal import *; assert getsignal(SIGINT) != SIG_IGN"],
        check=True,
    )

def test_there_is_a_time_limit(pytestconfig):
    assert pytestconfig.pluginmanager.has_plugin("timeout")
    assert float(pytestconfig.getini("timeout")) > 0
"""


def test_gmpy2_frees_its_contexts():
    gc.collect()
    before = sys.getallocatedblocks()
    for _ in range(20_000):  # A party enters one for each encryption.
        with gmpy2.context(allow_release_gil=True):
            pass
    assert sys.getallocatedblocks() - before < 10_000


def test_tests_can_run_in_the_background_of_a_script_and_have_a_time_limit(tmp_path):
    shutil.copy(ROOT / "tests" / "conftest.py", tmp_path)
    shutil.copy(ROOT / "pyproject.toml", tmp_path)
    (tmp_path / "test_inner.py").write_text(_INNER_TESTS)
    script = '"$0" -m pytest -q test_inner.py & wait $!'
    done = subprocess.run(
        ["sh", "-c", script, sys.executable], cwd=tmp_path, capture_output=True, text=True
    )
    assert done.returncode == 0 and "2 passed" in done.stdout, done.stdout
