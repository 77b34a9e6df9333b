import subprocess
import sys

import networkx
import pytest

import fedkcore
from tests.browser.looking import fits, lightness_and_contrast, rows
from tests.markup import HOSTILE, KARATE_TABLE

pytestmark = pytest.mark.browser


def test_the_report_for_karate(page, requests, tmp_path):
    report = tmp_path / "run.html"
    command = [
        sys.executable,
        "-m",
        "fedkcore",
        "simulate",
        "karate",
        "--audit",
        "--report",
        report,
    ]
    subprocess.run(command, check=True)
    page.goto(report.as_uri())

    assert rows(page, "table") == KARATE_TABLE
    assert page.locator("#summary dd").all_inner_texts()[:4] == ["34", "78", "34", "4"]
    assert "7 of the 10 vertices in core 4 (70%), against 50%" in page.inner_text("#verdict")
    assert "2048-bit keys" in page.inner_text("#settings")
    assert page.locator("#unencrypted").count() == 0
    assert page.locator("#shells .vertex").count() == 34
    for drawn in ("#convergence .series .line", "#load .dot", "#leak .bar rect", "#phases rect"):
        assert page.locator(drawn).first.is_visible()
    assert not page.locator(".more").is_visible()
    assert fits(page, 360)
    assert [request.url for request in requests] == [report.as_uri()]


def test_42_labels_read_well_in_light_and_dark_and_without_hue(page, tmp_path):
    sizes = {HOSTILE: 2, "x" * 200: 4, "a": 8, "b": 16, "c": 32, "d": 63}
    sizes |= dict.fromkeys(range(36), 1)
    labels = dict(enumerate(label for label, size in sizes.items() for _ in range(size)))
    graph = networkx.path_graph(labels)
    result = fedkcore.simulate(graph, labels=labels, parties=2, scheme="plain")
    fedkcore.write_report(result, tmp_path / "run.html")
    page.goto((tmp_path / "run.html").as_uri())

    assert len(rows(page, "table")) == 1 + 42 + 1
    assert [HOSTILE, "2", "2"] in rows(page, "table")
    for scheme in ("light", "dark"):
        page.emulate_media(color_scheme=scheme)
        shades = [
            lightness_and_contrast(page.locator(f"td.shade-{shade}"))[0] for shade in range(1, 7)
        ]
        lightness = [light for light, _ in shades]
        assert lightness == sorted(set(lightness), reverse=scheme == "light")
        assert min(contrast for _, contrast in shades) >= 4.5
    assert fits(page, 360)


def test_groups_are_drawn_and_fit_a_narrow_window(page, tmp_path):
    result = fedkcore.simulate("karate", parties=3, scheme="plain", groups=4)
    fedkcore.write_report(result, tmp_path / "run.html")
    page.goto((tmp_path / "run.html").as_uri())
    assert page.locator("#groups .long:visible").count() == 10
    assert fits(page, 360)
    assert page.locator("#groups .short:visible").count() == 10
