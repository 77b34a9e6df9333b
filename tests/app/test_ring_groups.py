"""An analyst's two weeks at four banks: the rings in all transfers, and in the large ones."""

import json
from collections import defaultdict

import pytest

from tests.app.processes import Processes
from tests.app.rings import BANKS, Rings
from tests.app.viewing import core_counts


def bare(account):
    """Each bank gets its accounts back as it wrote them."""
    return account.replace(" ", "").upper()


@pytest.mark.slow
def test_four_peers_find_the_rings_of_both_weeks(fedkcore, data):
    rings = Rings(fedkcore, data)
    records = rings.records
    assert [(one["week"], bool(one["view"])) for one in records] == [
        (week, narrow) for week in (1, 2) for narrow in (False, True)
    ]

    def at_each(line):
        return [json.loads(fedkcore(f"{line} --home {bank} --json").out) for bank in BANKS]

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

    with Processes() as processes:
        processes.serve(*rings.homes)
        check(records[0])
        rings.agree_on_large()
        check(records[1])
        rings.load_second_week()
        check(records[2])
        check(records[3])
        (new,) = (group for group in records[2]["groups"] if group not in records[0]["groups"])
        answers = at_each("cores --rose 3")
        risen = {bare(one): core for each in answers for one, core in each["cores"].items()}
        assert set(new["vertices"]) <= risen.keys()
        assert {one for one, core in risen.items() if core >= 8} == set(new["vertices"])
