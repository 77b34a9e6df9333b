"""The command of a party under Swarm and Kubernetes: come by a home in $FEDKCORE_HOME, then serve.

Users keep the files that call it: its module name and arguments must go on working.
"""

import argparse
import os
import signal
import sys
import time
from pathlib import Path

from fedkcore.containers.parcel import unpack
from fedkcore.containers.volume import has_home, holds_another, install
from fedkcore.protocol.errors import UsageError


def settle(home: Path, parcel: Path) -> str:
    """Unpack the parcel unless its home is there already. Returns which, for the log."""
    files, kept = unpack(parcel), has_home(home)
    if holds_another(home, files):
        raise UsageError(
            "this volume holds a party of another federation, provisioned earlier under the same "
            "name. Deploy the two apart, or delete the earlier one with its volumes"
        )
    install(home, files)
    if kept:
        return "Keeping the home that is in the volume."
    return "The volume had no home: starting as provisioned, without any change made since."


def await_home(home: Path) -> None:
    """A container that runs can be entered, so the key can be made where it will stay."""
    if not has_home(home):
        _log(f"No home in {home} yet. Waiting for `fedkcore init`, or for one to be moved there.")
    while not has_home(home):
        time.sleep(1)


def _log(line: str) -> None:
    print(line, file=sys.stderr, flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description="Serve the party in $FEDKCORE_HOME.")
    source = parser.add_mutually_exclusive_group(required=True)
    source.add_argument("--parcel", type=Path, help="the provisioned home, for an empty volume")
    source.add_argument("--wait", action="store_true", help="wait until a home is there")
    arguments = parser.parse_args()
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))  # Process 1 would ignore it.
    home = Path(os.environ["FEDKCORE_HOME"])
    try:
        if arguments.wait:
            await_home(home)
        else:
            _log(settle(home, arguments.parcel))
    except (UsageError, OSError) as error:
        sys.exit(f"error: {error}")
    os.execv(sys.executable, [sys.executable, "-m", "fedkcore", "serve"])


if __name__ == "__main__":
    main()
