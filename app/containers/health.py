"""The image's health check: does the party in $FEDKCORE_HOME answer on its operator API?

It runs for ever in every container, so it imports next to nothing: not our own modules, nor
`http.client`. Links do not count, since restarting this party would not bring a neighbour back.
"""

import json
import os
import socket
import sys
from pathlib import Path

_PATIENCE_SECONDS = 8.0


def problem(home: Path) -> str | None:
    try:
        address = json.loads((home / "serve.json").read_bytes())["url"].removeprefix("http://")
        host, _, port = address.rpartition(":")
        with socket.create_connection((host.strip("[]"), port), _PATIENCE_SECONDS) as connection:
            connection.sendall(f"GET /v1/health HTTP/1.0\r\nHost: {address}\r\n\r\n".encode())
            with connection.makefile("rb") as reply:
                status = reply.readline(100)
    except FileNotFoundError:
        return "the party is not serving"
    except OSError as error:
        return f"the party does not answer: {error}"
    return None if status.split()[1:2] == [b"200"] else f"the party answers {status!r}"


def main() -> None:
    home = Path(os.environ["FEDKCORE_HOME"])
    # For a liveness probe: restarting a container that waits for its home would not bring one.
    if sys.argv[1:] != ["--or-no-home"] or (home / "peer.toml").exists():
        sys.exit(problem(home))


if __name__ == "__main__":
    main()
