"""Four banks whose exports have days and amounts, each in its own shape, over two weeks."""

import json
import shlex
from collections import Counter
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
OWNS = {"alpha": "NL??ALPH*", "beta": "DE??37040044*", "gamma": "GB??GAMM*", "delta": "BE??539*"}


@pytest.mark.slow
def test_two_weeks_are_exact_and_only_a_bank_on_another_week_is_doubted(fedkcore, data):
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

    def doubted():
        """The ends of links, as (bank, neighbour)."""
        reports = {bank: json.loads(fedkcore(f"status --home {bank} --json").out) for bank in OWNS}
        assert all(one["edges_to_non_members"] for one in reports.values())
        return {
            (bank, link["name"]): link["doubt"]
            for bank, report in reports.items()
            for link in report["links"]
            if link["doubt"]
        }

    found = "--federation rings --label-list retail,business,corporate,utility --search sealed"
    for place, (bank, reading) in enumerate(READING.items()):
        options = reading.format(map=shlex.quote(str(rings / "beta-map.csv")))
        fedkcore(
            f"init {files(bank, 1)} --name {bank} {options} --skip-incomplete --fold-ids "
            f"--owns '{OWNS[bank]}' "
            f"--address 127.0.0.1:{port + place} {'--join alpha.card' if place else found}"
        )
        Path(f"{bank}.card").write_text(fedkcore(f"card --home {bank}").out)
    for bank in READING:
        fedkcore(f"link add --home {bank} alpha.card beta.card gamma.card delta.card")
    with Processes() as processes:
        processes.serve(*map(Path, READING))
        assert core_counts("alpha") == expected[1]
        assert not doubted()
        fedkcore(f"sync {files('alpha', 2)} --same-options")
        core_counts("alpha")
        doubts = doubted()
        assert {("alpha", other) for other in ("beta", "gamma", "delta")} <= doubts.keys()
        assert all("alpha" in end and "different weeks" in why for end, why in doubts.items())
        for bank in ("beta", "gamma", "delta"):
            fedkcore(f"sync {files(bank, 2)} --same-options")
        assert core_counts("delta") == expected[2]
        assert not doubted()
