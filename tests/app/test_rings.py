"""Four banks whose exports have days and amounts, each in its own shape, over two weeks."""

import json
import shlex
from collections import Counter
from itertools import permutations
from pathlib import Path

import pytest

from fedkcore.local import free_ports
from tests.app.processes import Processes, cells

READING = {
    "alpha": "--source-column debtor_iban --target-column creditor_iban --time-column booking_date "
    "--amount-column amount --label-column segment",
    "beta": "--source-column 'IBAN Auftraggeber' --target-column 'IBAN Empfänger' --time-column "
    "Buchungstag --amount-column Betrag --label-column Segment --id-column IBAN --label-map {map}",
    "gamma": "--source-column account --target-column counterparty --time-column posted "
    "--amount-column amount --label-column type",
    "delta": "--source-column 'From account' --target-column 'To account' --time-column "
    "'Value date' --amount-column EUR --label-column Segment --sheet Transfers "
    "--label-sheet Accounts",
}


@pytest.mark.slow
def test_the_second_week_needs_only_its_files(fedkcore, data):
    rings, port = data / "rings", free_ports(4)
    records = json.loads((rings / "expected.json").read_text())
    expected = {one["week"]: one["core_counts"] for one in records if not one["view"]}

    def files(bank, week):
        found = sorted(map(str, (rings / f"week{week}").glob(f"{bank}*")))
        return shlex.join(["--home", bank, "--labels", found[0], "--edges", found[-1]])

    def core_counts(root):
        counts = Counter()
        for _, core, count in cells(fedkcore(f"query --home {root} --json --expect-parties 4").out):
            counts[core] += count
        return [counts[core] for core in range(max(counts) + 1)]

    found = "--federation rings --label-list retail,business,corporate,utility --search sealed"
    for place, (bank, reading) in enumerate(READING.items()):
        options = reading.format(map=shlex.quote(str(rings / "beta-map.csv")))
        fedkcore(
            f"init {files(bank, 1)} --name {bank} {options} --skip-incomplete --fold-ids "
            f"--address 127.0.0.1:{port + place} {'--join alpha.card' if place else found}"
        )
        Path(f"{bank}.card").write_text(fedkcore(f"card --home {bank}").out)
    for bank, other in permutations(READING, 2):
        fedkcore(f"link add --home {bank} {other}.card")
    with Processes() as processes:
        processes.serve(*map(Path, READING))
        assert core_counts("alpha") == expected[1]
        for bank in READING:
            fedkcore(f"sync {files(bank, 2)} --same-options")
        assert core_counts("delta") == expected[2]
