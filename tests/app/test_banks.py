"""Four banks, from their raw exports, through two weeks, a new key and a departure."""

import csv
import io
import json
import shlex
from itertools import permutations
from pathlib import Path

import pytest

from fedkcore.local import free_ports
from tests.app.processes import Processes, cells


@pytest.mark.parametrize("search", ["sealed", pytest.param("pairwise", marks=pytest.mark.slow)])
def test_the_banks(search, fedkcore, data):
    banks, port = data / "banks", free_ports(4)
    records = json.loads((banks / "expected.json").read_text())

    def files(bank, week):
        options = ["--edges", banks / f"{bank}-transfers-w{week}.csv", "--as-of", f"week {week}"]
        options += ["--labels", banks / f"{bank}-accounts-w{week}.csv", "--label-column", "segment"]
        if bank == "gamma":
            options += ["--fold-ids", "--label-map", banks / "gamma-label-map.csv"]
        return shlex.join(map(str, options))

    def join(bank, week, federation):
        address = f"127.0.0.1:{port + len(list(Path().glob('*.card')))}"
        fedkcore(
            f"init --home {bank} --name {bank} {files(bank, week)} {federation} --address {address}"
        )
        Path(f"{bank}.card").write_text(fedkcore(f"card --home {bank}").out)

    def check(root, record):
        parties = len(record["banks"])
        printed = fedkcore(f"query --home {root} --json --expect-parties {parties}").out
        assert cells(printed) == sorted(map(tuple, record["distribution"]))
        assert json.loads(printed)["coverage"] == {
            "parties": parties,
            "vertices": record["vertices"],
            "unmatched_edges": record["unmatched_edges"],
            "parties_as_of": parties,
        }

    three = ("alpha", "beta", "gamma")
    found = f"--federation banks --label-list retail,sme,corporate --search {search} --max-core 63"
    for bank in three:
        join(bank, 1, found if bank == "alpha" else "--join alpha.card")
    for bank, other in permutations(three, 2):
        fedkcore(f"link add --home {bank} {other}.card")
    with Processes() as processes:
        processes.serve(*map(Path, three))
        check("gamma", records[0])
        listed = [fedkcore(f"export unmatched --home {bank}").out for bank in three]
        assert sum(len(list(csv.DictReader(io.StringIO(one)))) for one in listed) == 212
        assert "only 3 took part" in fedkcore("query --home beta --expect-parties 4", 1).err

        assert "publish-label" in fedkcore(f"sync --home alpha {files('alpha', 2)}", 2).err
        fedkcore("publish-label --home alpha private")
        for bank in three:
            fedkcore(f"sync --home {bank} {files(bank, 2)}")
        check("alpha", records[1])

        Path("alpha.card").write_text(fedkcore("card --home alpha").out)
        join("delta", 2, "--join alpha.card")
        for bank in three:
            fedkcore(f"link add --home delta {bank}.card")
            fedkcore(f"link add --home {bank} delta.card")
        processes.serve(Path("delta"))
        fedkcore("rotate --home gamma")
        check("delta", records[2])

        assert "3 links dropped" in fedkcore("leave --home beta").out
        check("gamma", records[3])
    events = {
        entry["event"] for entry in json.loads(fedkcore("log --home alpha --json").out)["entries"]
    }
    assert events == {
        *("settings", "key", "change", "link", "label"),
        *("listing", "matching", "matched", "search", "tally", "question"),
    }
