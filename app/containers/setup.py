"""The one-shot service that puts a home in each party's volume.

Compose runs it at every `up`, so it never changes a home that is there. Users keep the Compose
files that call it: its module name and arguments must go on working.
"""

import argparse
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from fedkcore.containers.parcel import files_of
from fedkcore.containers.volume import has_home, holds_another, install
from fedkcore.peer.home.home import Home
from fedkcore.protocol.errors import UsageError

_START_OVER = "`docker compose down -v` deletes this project's volumes, and `up` then starts afresh"


def copy_homes(homes: Path, volumes: list[Path]) -> int:
    """Give each empty volume the home of the same name. Returns how many were empty."""
    sources = {volume: files_of(Home(homes / volume.name)) for volume in volumes}
    empty = _without_home(volumes)
    for volume, files in sources.items():
        if holds_another(volume, files):
            raise UsageError(
                f"the volume of {volume.name} holds a party of another federation, provisioned "
                f"in a folder of the same name. Rename this folder to keep both; {_START_OVER}"
            )
    for volume, files in sources.items():
        install(volume, files)
    return len(empty)


def make_demo(volumes: list[Path]) -> int:
    """Make every home of the demo, or none. Returns how many."""
    from fedkcore.containers.demo import provision_demo

    empty = _without_home(volumes)
    if not empty:
        return 0
    if empty != volumes:
        raise UsageError(
            f"{empty[0].name} has no home, and the others would not know a new key; {_START_OVER}"
        )
    with TemporaryDirectory() as homes:
        provision_demo(Path(homes))
        return copy_homes(Path(homes), volumes)


def _without_home(volumes: list[Path]) -> list[Path]:
    return [volume for volume in volumes if not has_home(volume)]


def main() -> None:
    parser = argparse.ArgumentParser(description="Put a home in each party's volume.")
    parser.add_argument("volumes", type=Path, help="the folder in which the volumes are mounted")
    source = parser.add_mutually_exclusive_group(required=True)
    source.add_argument("--homes", type=Path, help="copy the homes in this folder")
    source.add_argument("--demo", action="store_true", help="make the demo's homes")
    arguments = parser.parse_args()
    try:
        volumes = sorted(arguments.volumes.iterdir())
        made = make_demo(volumes) if arguments.demo else copy_homes(arguments.homes, volumes)
    except (UsageError, OSError) as error:
        sys.exit(f"error: {error}")
    print(f"Homes: {made} new, {len(volumes) - made} kept.")


if __name__ == "__main__":
    main()
