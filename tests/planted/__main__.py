import os
import re
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from xml.etree import ElementTree

from tests.planted.faults import FAULTS

TESTS = Path(__file__).parents[1]


def attempt(fault):
    """Whether the fault's test fails as it should, and what it said."""
    (path,) = [p for p in TESTS.rglob("test_*.py") if f"def {fault.test}(" in p.read_text()]
    with tempfile.TemporaryDirectory() as folder:
        report = Path(folder, "report.xml")
        command = [sys.executable, "-m", "pytest", "-x", "-p", "tests.planted.hook", "--tb=no"]
        command += ["-p", "no:cacheprovider", f"--plant={fault.name}", f"--junitxml={report}"]
        subprocess.run([*command, f"{path}::{fault.test}"], capture_output=True, check=False)
        tree = ElementTree.parse(report) if report.exists() else None
    if tree is None or tree.find(".//error") is not None:
        return False, "the test could not run"
    failure = tree.find(".//failure")
    said = "the test did not fail" if failure is None else failure.get("message").splitlines()[0]
    return failure is not None and re.search(fault.symptom, said) is not None, said


def main(words):
    chosen = [one for one in FAULTS.values() if all(word in one.name for word in words)]
    missed = 0
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        for fault, (caught, said) in zip(chosen, pool.map(attempt, chosen), strict=True):
            missed += not caught
            print(f"{'caught' if caught else 'MISSED'}  {fault.name}: {said[:70]}", flush=True)
    print(f"{len(chosen) - missed} passed, {missed} failed")
    return 1 if missed or not chosen else 0


sys.exit(main(sys.argv[1:]))
