"""An earlier release, run beside this one with the same Python and libraries."""

import io
import os
import subprocess
import tarfile
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from unittest.mock import patch

EARLIER, _COMMIT = "0.2.0", "56c6716"
_PARTS = ("crypto", "display", "graphs", "peer", "protocol", "simulator")


@contextmanager
def earlier_release() -> Iterator[None]:
    """Meanwhile, every command that we start is that release's. It comes from git's history."""
    command = ["git", "-C", str(Path(__file__).parents[1]), "archive", _COMMIT, "app", *_PARTS]
    packed = subprocess.run(command, capture_output=True, check=False)
    if packed.returncode:
        raise ModuleNotFoundError(name=f"release {EARLIER}, from git's history,")
    with tempfile.TemporaryDirectory() as folder:
        with tarfile.open(fileobj=io.BytesIO(packed.stdout)) as archive:
            archive.extractall(folder, filter="data")
        package = Path(folder, "app").rename(Path(folder, "fedkcore"))
        for part in _PARTS:
            Path(folder, part).rename(package / part)
        with patch.dict(os.environ, PYTHONPATH=folder):
            yield
