"""`fedkcore serve`."""

import logging
import os
import signal
import sys

from fedkcore.cli.operating import HomeOption, open_home


def serve(home: HomeOption) -> None:
    """Run this party until SIGTERM or Ctrl-C. It logs to standard error."""
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))  # Until the service takes over.
    party = open_home(home)
    # Locked before the slow imports, so that a command on the next line knows to wait for us.
    with party.lock(serving=True):
        # aiohttp parses every certificate authority on import, twice. A party trusts none of them.
        os.environ["SSL_CERT_FILE"] = os.devnull
        from fedkcore.graphs.building.heap import trim_heap
        from fedkcore.peer import service

        logging.basicConfig(
            format="%(asctime)s %(levelname)s %(message)s", datefmt="%Y-%m-%dT%H:%M:%S%z"
        )
        logging.getLogger("fedkcore").setLevel(logging.INFO)
        service.serve(party, tidy=trim_heap)
