import os
import re
import tempfile
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from xml.etree import ElementTree

import pytest

from tests.planted.faults import FAULTS

TESTS = Path(__file__).parents[1]
LIBRARIES = ["aiohttp.web", "cryptography.x509", "networkx", "numpy", "pytest", "typer"]
"""Imported once for all faults. Each is planted in a process of its own, with none of our code."""


def attempt(fault):
    """Whether the fault's test fails as it should, and what it said."""
    (path,) = [p for p in TESTS.rglob("test_*.py") if f"def {fault.test}(" in p.read_text()]
    with tempfile.TemporaryDirectory() as folder:
        report = Path(folder, "report.xml")
        options = ["-x", "-p", "tests.planted.hook", "--tb=no", "-p", "no:cacheprovider"]
        options += [f"--plant={fault.name}", f"--junitxml={report}", f"--basetemp={folder}/tmp"]
        with Path(os.devnull).open("w") as nowhere:
            os.dup2(nowhere.fileno(), 1)
            os.dup2(nowhere.fileno(), 2)
        pytest.main([*options, f"{path}::{fault.test}"])
        tree = ElementTree.parse(report) if report.exists() else None
    if tree is None or tree.find(".//error") is not None:
        return False, "the test could not run"
    failure = tree.find(".//failure")
    said = "the test did not fail" if failure is None else failure.get("message").splitlines()[0]
    return failure is not None and re.search(fault.symptom, said) is not None, said


def main(words):
    chosen = [one for one in FAULTS.values() if all(word in one.name for word in words)]
    missed = 0
    context = get_context("forkserver")
    context.set_forkserver_preload(LIBRARIES)
    with ProcessPoolExecutor(mp_context=context, max_tasks_per_child=1) as pool:
        for fault, (caught, said) in zip(chosen, pool.map(attempt, chosen), strict=True):
            missed += not caught
            print(f"{'caught' if caught else 'MISSED'}  {fault.name}: {said[:70]}", flush=True)
    print(f"{len(chosen) - missed} passed, {missed} failed")
    return 1 if missed or not chosen else 0
