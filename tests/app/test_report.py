import errno
import json
from itertools import combinations
from math import dist, hypot
from pathlib import Path

import networkx
import pytest
from typer.testing import CliRunner

import fedkcore
from fedkcore.cli.main import app
from fedkcore.report import shells
from tests.markup import HOSTILE, KARATE_TABLE, by_id, parse, rows, text

COMMAND = ["simulate", "karate", "--scheme", "plain", "--json", "--report"]


def simulate(graph="karate", **options):
    return fedkcore.simulate(graph, scheme="plain", **options)


@pytest.fixture(scope="module")
def karate():
    return simulate(audit=True)


@pytest.fixture
def report(tmp_path):
    def read(result, **options):
        fedkcore.write_report(result, tmp_path / "run.html", **options)
        return parse((tmp_path / "run.html").read_text(encoding="utf-8"))

    return read


def test_the_report_shows_the_numbers_of_the_run(report, karate):
    page = report(karate)
    assert rows(by_id(page, "table")) == KARATE_TABLE
    assert rows(by_id(page, "make-up"))[1:] == [
        ["Mr. Hi", "70%", "50%", "1.40\N{MULTIPLICATION SIGN}"],
        ["Officer", "30%", "50%", "0.60\N{MULTIPLICATION SIGN}"],
    ]
    assert text(by_id(page, "verdict")).startswith("One label holds a majority. “Mr. Hi”")
    assert sum(int(row[1]) for row in rows(by_id(page, "phases"))[1:]) == karate.messages
    assert f"{karate.audit.pinned_share:.0%} of the time" in text(by_id(page, "leak"))
    assert "Only a simulator can see this much" in text(page)
    assert "Nothing was encrypted" in text(page)


@pytest.mark.parametrize(
    ("options", "answer"),
    [
        ({"label": "Officer", "core": "max"}, "3 vertices labelled “Officer” in the top core"),
        ({"core": 9}, "0 vertices with core number 9"),
        ({"query": False}, None),
    ],
)
def test_a_run_without_the_table_has_it_worked_out(report, options, answer):
    page = report(simulate(parties=3, **options))
    assert rows(by_id(page, "table")) == KARATE_TABLE
    assert "No party asked for this table" in text(by_id(page, "table"))
    assert by_id(page, "leak") is None
    shown = by_id(page, "answer")
    assert shown is None if answer is None else text(shown).endswith(answer)


def test_text_from_the_user_stays_text(report):
    labels = {HOSTILE: HOSTILE, "b": "\u202eevil", "c": "{{ 7 * 7 }}"}
    result = simulate(list(combinations(labels, 2)), labels=labels, label=HOSTILE, audit=True)
    page = report(result, title=HOSTILE)
    assert not {"script", "img"} & {element.tag for element in page.iter()}
    assert text(page.find(".//h1")) == HOSTILE
    names = {row[0] for row in rows(by_id(page, "table"))}
    assert {HOSTILE, "\\u202eevil", "{{ 7 * 7 }}"} <= names
    assert "3 labels tie" in text(by_id(page, "verdict"))


def test_many_labels_are_folded_but_none_is_lost(report):
    graph = networkx.path_graph(shells.MAX_VERTICES + 1)
    page = report(simulate(graph, labels={v: v % 42 for v in graph}, parties=2, query=False))
    assert [row[0] for row in rows(by_id(page, "table"))[1:-1]] == list(map(str, range(42)))
    assert [len(rows(table)) - 1 for table in by_id(page, "make-up").iter("table")] == [10, 32]
    assert by_id(page, "shells") is None


@pytest.mark.parametrize(
    ("graph", "options", "phrase"),
    [
        ("karate", {"parties": 1, "audit": True}, "nothing was sent"),
        ("karate", {"parties": 3, "latency": (0, 0)}, "Links of 0 to 0 ms"),
        ("karate", {"parties": 3, "faults": "mild"}, "a crash can set them back"),
        ([("a", "b")], {"audit": True}, "only one label"),
        ([("a", "b"), ("c", "d")], {}, "Relay link in the tree"),
        ([("a", "b")], {"updates": [[("+", "a", "c"), ("-", "a", "b")]]}, "2 changes in 1 batch"),
        (networkx.empty_graph(1), {}, "1 vertex"),
    ],
)
def test_unusual_runs(report, graph, options, phrase):
    assert phrase in text(report(simulate(graph, **options)))


def test_the_drawing_puts_each_vertex_on_its_ring_and_apart(karate):
    drawing = shells.draw(karate)
    for dot in drawing.dots:
        assert hypot(dot.x, dot.y) == pytest.approx(drawing.rings[karate.cores[dot.vertex]], 0.01)
    assert min(dist(a[1:3], b[1:3]) for a, b in combinations(drawing.dots, 2)) > 28
    tree = networkx.Graph((a.vertex, b.vertex) for a, b in drawing.tree)
    assert networkx.is_tree(tree)
    assert len(tree) == 34


def test_the_command_writes_the_report_beside_its_usual_output(tmp_path):
    ran = CliRunner().invoke(app, [*COMMAND, str(tmp_path / "run.html")])
    assert json.loads(ran.stdout)["vertices"] == 34
    assert text(parse((tmp_path / "run.html").read_text("utf-8")).find(".//h1")) == "karate"
    assert [file.name for file in tmp_path.iterdir()] == ["run.html"]


@pytest.mark.parametrize(
    ("name", "reason"),
    [("no/run.html", "no such folder"), ("folder.html", "not a file"), ("labels.csv", "end in")],
)
def test_a_bad_path_is_refused_before_the_run(tmp_path, monkeypatch, name, reason):
    (tmp_path / "folder.html").mkdir()
    monkeypatch.setattr("fedkcore.simulation.run", lambda *_: pytest.fail("the run began"))
    with pytest.raises(fedkcore.UsageError, match=reason):
        CliRunner().invoke(app, [*COMMAND, str(tmp_path / name)], catch_exceptions=False)


def test_a_full_disk_costs_neither_the_answer_nor_the_old_report(tmp_path, monkeypatch):
    def fail(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    (tmp_path / "run.html").write_text("old")
    monkeypatch.setattr(Path, "write_bytes", fail)
    ran = CliRunner().invoke(app, [*COMMAND, str(tmp_path / "run.html")])
    assert isinstance(ran.exception, OSError)
    assert json.loads(ran.stdout)["vertices"] == 34
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


def test_a_private_report_stays_private_when_replaced(tmp_path, karate):
    (tmp_path / "run.html").touch(0o600)
    fedkcore.write_report(karate, tmp_path / "run.html")
    assert (tmp_path / "run.html").stat().st_mode & 0o777 == 0o600


def test_groups_are_listed_and_the_largest_are_drawn(report):
    sizes = 4, 50, 5, 6, 7
    graph = networkx.disjoint_union_all(networkx.wheel_graph(size) for size in sizes)
    graph = networkx.relabel_nodes(graph, {0: HOSTILE, 55: HOSTILE + "2"})
    groups = by_id(report(simulate(graph, parties=3, groups=3)), "groups")
    assert [row[1] for row in rows(groups)[1:]] == ["50", "7", "6", "5", "4"]
    assert [len(one.findall("svg/g")) for one in groups.iter("figure")] == [40, 7, 6, 5]
    assert "leaves out 10 members" in text(groups)
    assert "a lead, and no proof" in text(groups)
    assert HOSTILE in text(groups)
    assert not {"script", "img"} & {element.tag for element in groups.iter()}


def test_a_run_without_groups_or_a_view_shows_neither(report, karate):
    assert by_id(report(karate), "groups") is None
    assert by_id(report(karate), "view") is None
    assert "There are none: the top core is 4." in text(report(simulate(groups=5)))


def test_a_view_shows_its_bounds_and_levels_are_called_levels(report, tmp_path):
    page = report(simulate(search="sealed", parties=2, levels=[2, 4]))
    assert "narrowed to a view: levels 2, 4." in text(by_id(page, "view"))
    assert rows(by_id(page, "table"))[0] == ["Label / level", "0", "2", "4", "All"]
    assert "10 vertices in level 4" in text(by_id(page, "verdict"))

    (tmp_path / "paid.csv").write_text("source,target,amount\na,b,10\nb,c,20\n")
    reading = fedkcore.ReadOptions(amount_column="amount")
    page = report(simulate(tmp_path / "paid.csv", reading=reading, min_amount=5000, groups=1))
    assert "amounts of 5,000 or more" in text(by_id(page, "view"))
    assert rows(by_id(page, "table"))[0] == ["Label / core", "0", "All"]
