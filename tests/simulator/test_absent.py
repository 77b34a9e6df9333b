from collections import Counter

import networkx as nx
import pytest

import fedkcore
from fedkcore.protocol.absence import Absence
from fedkcore.protocol.piece import Gaps, Piece
from fedkcore.protocol.query.forest import Forest
from tests.protocol.rig import true_cores
from tests.simulator.soak import run_seed


@pytest.mark.parametrize("search", ["pairwise", "sealed"])
def test_the_answer_is_exact_for_the_rest(search, tmp_path):
    graph = nx.karate_club_graph()
    result = fedkcore.simulate(graph, absent=0.3, scheme="plain", search=search, max_core=7)
    assert len(result.to_json()["absent"]) == 10 and result.parties == 24
    graph.remove_nodes_from(map(int, result.absent))
    assert result.cores == true_cores(graph)
    assert {core: n for _, core, n in result.distribution} == Counter(result.cores.values())
    fedkcore.write_report(result, tmp_path / "report.html")
    assert "10 of 34 parties were kept offline" in (tmp_path / "report.html").read_text()


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"absent": 1}, "below 1"),
        ({"absent": float("nan")}, "below 1"),
        ({"absent": 0.1, "audit": True}, "--audit"),
        ({"absent": 0.1, "updates": []}, "--updates"),
        ({"go_on_after": 0}, "from 1 to 43,200 seconds"),
    ],
)
def test_what_cannot_be_done_is_refused(options, cause):
    with pytest.raises(fedkcore.UsageError, match=cause):
        fedkcore.simulate("karate", **options)


def edges_that_stay(patch):
    patch.setattr(Piece, "set_aside", lambda _, link, aside: setattr(link, "aside", aside))


def gaps_kept_quiet(patch):
    patch.setattr(Piece, "gaps", Gaps())


def terms_ignored(patch):
    patch.setattr(Forest, "unmet", lambda *_: None)


def links_that_never_return(patch):
    patch.setattr(Absence, "_idle", False)
    patch.setattr(Absence, "deadline", property(lambda absence: absence._next_due))


@pytest.mark.parametrize(
    ("plant", "symptom"),
    [
        (edges_that_stay, "hangs|starves|too early"),
        (gaps_kept_quiet, "misstates"),
        (terms_ignored, "had not allowed"),
        (links_that_never_return, "does not return"),
    ],
    ids=lambda value: getattr(value, "__name__", ""),
)
def test_a_planted_bug_is_caught(plant, symptom, monkeypatch):
    plant(monkeypatch)
    with pytest.raises(fedkcore.SimulationError, match=symptom):
        for seed in range(1, 100, 2):
            run_seed(seed, "harsh")
