"""Homes as 0.2.0, commit 56c6716, wrote them; see write_second.py. Their keys guard nothing."""

import json
import re
from base64 import b64decode
from pathlib import Path

WRITTEN = json.loads(Path(__file__).with_name("second.json").read_text())


def unpack(folder, port=WRITTEN["port"]):
    """North listens on that port, and south on the next."""
    moved = {str(WRITTEN["port"] + step): str(port + step) for step in (0, 1)}
    for name, text in WRITTEN["files"].items():
        text = re.sub(r"(?<=127\.0\.0\.1:)\d+", lambda old: moved.get(old[0], old[0]), text)
        (folder / name).parent.mkdir(exist_ok=True, parents=True)
        (folder / name).write_bytes(b64decode(text) if name.endswith(".bin") else text.encode())
    return folder
