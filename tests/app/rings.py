"""The four banks of the public data, whose exports have days and amounts, each in its own shape."""

import json
import shlex
from pathlib import Path

from fedkcore.local import free_ports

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
BANKS = list(READING)


class Rings:
    """Linked homes in the present folder, with the first week loaded."""

    def __init__(self, fedkcore, data, founding=""):
        self._fedkcore, self._folder, port = fedkcore, data / "rings", free_ports(4)
        self.records = json.loads((self._folder / "expected.json").read_text())
        self.homes = list(map(Path, BANKS))
        founding += " --federation rings --search sealed"
        founding += " --label-list retail,business,corporate,utility"
        for place, (bank, reading) in enumerate(READING.items()):
            options = reading.format(map=shlex.quote(str(self._folder / "beta-map.csv")))
            fedkcore(
                f"init {self._files(bank, 1)} --name {bank} {options} --skip-incomplete --fold-ids "
                f"--owns '{OWNS[bank]}' --groups-up-to 100 --address 127.0.0.1:{port + place} "
                f"{'--join alpha.card' if place else founding}"
            )
            Path(f"{bank}.card").write_text(fedkcore(f"card --home {bank}").out)
        for bank in BANKS:
            fedkcore(f"link add --home {bank} alpha.card beta.card gamma.card delta.card")

    def _files(self, bank, week):
        found = sorted(map(str, (self._folder / f"week{week}").glob(f"{bank}*")))
        options = ["--home", bank, "--labels", found[0], "--edges", found[-1]]
        return shlex.join([*options, "--as-of", f"week{week}"])

    def load_second_week(self, *banks):
        for bank in banks or BANKS:
            self._fedkcore(f"sync {self._files(bank, 2)} --same-options")

    def agree_on_large(self):
        self._fedkcore(f"view add large --home alpha {shlex.join(self.records[1]['view'])}")
        for bank in BANKS[1:]:
            self._fedkcore(f"view accept large --home {bank}")
