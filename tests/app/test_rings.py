"""Four banks whose exports have days and amounts, each in its own shape, over two weeks."""

import json
from collections import Counter

import pytest

from tests.app.processes import Processes, cells
from tests.app.rings import BANKS, Rings


@pytest.mark.slow
def test_two_weeks_are_exact_and_only_a_bank_on_another_week_is_doubted(fedkcore, data):
    rings = Rings(fedkcore, data)
    expected = {one["week"]: one["core_counts"] for one in rings.records if not one["view"]}

    def core_counts(root):
        counts = Counter()
        for _, core, count in cells(fedkcore(f"query --home {root} --json --expect-parties 4").out):
            counts[core] += count
        return [counts[core] for core in range(max(counts) + 1)]

    def doubted():
        """The ends of links, as (bank, neighbour)."""
        reports = {bank: json.loads(fedkcore(f"status --home {bank} --json").out) for bank in BANKS}
        assert all(one["edges_to_non_members"] for one in reports.values())
        return {
            (bank, link["name"]): link["doubt"]
            for bank, report in reports.items()
            for link in report["links"]
            if link["doubt"]
        }

    with Processes() as processes:
        processes.serve(*rings.homes)
        assert core_counts("alpha") == expected[1]
        assert not doubted()
        rings.load_second_week("alpha")
        core_counts("alpha")
        doubts = doubted()
        assert {("alpha", other) for other in ("beta", "gamma", "delta")} <= doubts.keys()
        assert all("alpha" in end and "different weeks" in why for end, why in doubts.items())
        rings.load_second_week("beta", "gamma", "delta")
        assert core_counts("delta") == expected[2]
        assert not doubted()
