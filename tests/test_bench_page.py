import pytest

from benchmarks.harness import Row
from benchmarks.page import PAGE, with_table


def test_a_table_replaces_only_its_own_place():
    page = PAGE.read_text()
    once = with_table(page, "bank", [Row("start", "4 s")])
    assert "| measure | ours |\n|---|---|\n| start | 4 s |\n" in once
    assert once.startswith(page.partition("ONLY=bank ")[0])
    assert once.endswith(page.partition("ONLY=bank-pairwise ")[2])
    assert "| start | 4 s |" not in with_table(once, "bank", [Row("start", "5 s")])
    with pytest.raises(ValueError, match="no place"):
        with_table(page, "unknown", [Row("start", "4 s")])
