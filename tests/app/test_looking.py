"""What `cores` and `status` say of a party that lacks its neighbours."""

import json
import re
from pathlib import Path

from tests.app.processes import Processes


def test_cores_say_what_they_cover_and_status_calls_only_a_relay_one(fedkcore):
    Path("labels.csv").write_text("id,label\nv,red\nw,red\n")
    Path("edges.csv").write_text("source,target\nv,w\nv,far\n")
    files = "--labels labels.csv --edges edges.csv --federation f --label-list red"
    for name in "abc":
        fedkcore(f"init --home {name} --name {name} {files}")
        Path(f"{name}.card").write_text(fedkcore(f"card --home {name}").out)
    with Processes() as processes:
        processes.serve(Path("a").resolve())
        for line in ("cores", "cores --csv", "query"):
            said = fedkcore(f"{line} --home a").err
            assert "Covers 1 party" in said and "no link" in said and "Leaves out 1 edge" in said
        assert json.loads(fedkcore("cores --home a --json").out) == {
            "settled": True,
            "cores": {"v": 1, "w": 1},
            "coverage": {"parties": 1, "vertices": 2, "unmatched_edges": 1, "parties_as_of": 1},
        }
        assert "unknown" in fedkcore("cores --home a --timeout 0").err
        assert json.loads(fedkcore("cores --home a --timeout 0 --json").out)["coverage"] is None

        fedkcore("link add --home a b.card")
        fedkcore("link add --home a c.card --relay")
        status = fedkcore("status --home a").out
        assert re.search(r"^b +0 +down", status, re.M) and re.search(r"^c +relay", status, re.M)
        assert re.search(r"^answers +no noise", status, re.M)
