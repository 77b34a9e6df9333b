"""An analyst's two weeks at four banks: the rings in all transfers, and in the large ones."""

import json
import shlex
from collections import defaultdict
from itertools import permutations
from pathlib import Path

import pytest

from fedkcore.local import free_ports
from tests.app.processes import Processes
from tests.app.test_rings import READING
from tests.app.viewing import core_counts

OWNS = {"alpha": "NL??ALPH*", "beta": "DE??37040044*", "gamma": "GB??GAMM*", "delta": "BE??539*"}


def bare(account):
    """Each bank gets its accounts back as it wrote them."""
    return account.replace(" ", "").upper()


@pytest.mark.slow
def test_four_peers_find_the_rings_of_both_weeks(fedkcore, data):
    rings, port = data / "rings", free_ports(4)
    records = json.loads((rings / "expected.json").read_text())
    assert [(one["week"], bool(one["view"])) for one in records] == [
        (week, narrow) for week in (1, 2) for narrow in (False, True)
    ]

    def files(bank, week):
        found = sorted(map(str, (rings / f"week{week}").glob(f"{bank}*")))
        options = ["--home", bank, "--labels", found[0], "--edges", found[-1]]
        return shlex.join([*options, "--as-of", f"week{week}"])

    def at_each(line):
        return [json.loads(fedkcore(f"{line} --home {bank} --json").out) for bank in READING]

    def check(record):
        view = "--view large" * bool(record["view"])
        counts = core_counts(fedkcore(f"query --home beta --json --expect-parties 4 {view}").out)
        assert [counts[core] for core in range(max(counts) + 1)] == record["core_counts"]
        members = defaultdict(list)
        for answer in at_each(f"groups --core {record['core']} {view}"):
            for group in answer["groups"]:
                members[group["id"], group["size"], group["parties"]] += map(
                    bare, group["vertices"]
                )
        assert sorted((*key[1:], sorted(found)) for key, found in members.items()) == sorted(
            (group["size"], group["parties"], group["vertices"]) for group in record["groups"]
        )

    found = "--federation rings --label-list retail,business,corporate,utility --search sealed"
    for place, (bank, reading) in enumerate(READING.items()):
        options = reading.format(map=shlex.quote(str(rings / "beta-map.csv")))
        fedkcore(
            f"init {files(bank, 1)} --name {bank} {options} --skip-incomplete --fold-ids "
            f"--owns {OWNS[bank]} --groups-up-to 100 --address 127.0.0.1:{port + place} "
            f"{'--join alpha.card' if place else found}"
        )
        Path(f"{bank}.card").write_text(fedkcore(f"card --home {bank}").out)
    for bank, other in permutations(READING, 2):
        fedkcore(f"link add --home {bank} {other}.card")
    with Processes() as processes:
        processes.serve(*map(Path, READING))
        check(records[0])
        fedkcore(f"view add large --home alpha {shlex.join(records[1]['view'])}")
        for bank in list(READING)[1:]:
            fedkcore(f"view accept large --home {bank}")
        check(records[1])
        for bank in READING:
            fedkcore(f"sync {files(bank, 2)} --same-options")
        check(records[2])
        check(records[3])
        (new,) = (group for group in records[2]["groups"] if group not in records[0]["groups"])
        answers = at_each("cores --rose 3")
        risen = {bare(one): core for each in answers for one, core in each["cores"].items()}
        assert set(new["vertices"]) <= risen.keys()
        assert {one for one, core in risen.items() if core >= 8} == set(new["vertices"])
