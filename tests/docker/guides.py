"""The shell blocks of docs/many-hosts.md, typed as they are printed."""

import os
import re
import sys
from pathlib import Path

from tests.docker.engine import ROOT, run

_GUIDE = (ROOT / "docs" / "many-hosts.md").read_text()


def follow(heading, folder, words=None, status=0, **variables):
    """Run that section's block in `folder`, with our `words` for some of the printed ones."""
    section = _GUIDE.split(f"\n### {heading}\n")[1].split("\n##")[0]
    (script,) = re.findall(r"```sh\n(.*?)```", section, re.DOTALL)
    for printed, ours in (words or {}).items():
        script = script.replace(printed, ours)
    path = f"{Path(sys.executable).parent}:{os.environ['PATH']}"
    environment = {**os.environ, "PATH": path, **variables}
    return run("bash", "-eo", "pipefail", "-c", script, cwd=folder, env=environment, status=status)
