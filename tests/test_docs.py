import re
from pathlib import Path

from tests.planted.faults import FAULTS

ROOT = Path(__file__).resolve().parents[1]
PAGES = [*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")]


def test_every_guard_that_the_privacy_page_names_exists():
    source = "".join(path.read_text() for path in ROOT.glob("tests/**/test_*.py"))
    named = set(re.findall(r"`(test_\w+)`", (ROOT / "docs/privacy.md").read_text()))
    assert len(named) > 20
    assert named <= set(re.findall(r"def (test_\w+)", source))


def test_every_such_guard_has_a_fault_that_can_be_planted():
    named = set(re.findall(r"`(test_\w+)`", (ROOT / "docs/privacy.md").read_text()))
    assert named == {fault.test for fault in FAULTS.values()}
    for fault in FAULTS.values():
        source = (ROOT / fault.module.replace(".", "/")).with_suffix(".py").read_text()
        assert source.count(fault.old) == 1, fault.name


def test_every_link_between_pages_leads_somewhere():
    for page in PAGES:
        for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
            target = page.parent / path if path else page
            assert target.exists(), f"{page.name} links to {path}"
            if anchor:
                headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
                slugs = [
                    re.sub(r"[^\w -]", "", text.lower()).replace(" ", "-") for text in headings
                ]
                assert anchor in slugs, f"{page.name} links to {path}#{anchor}"


def test_the_python_example_runs(capsys):
    (example,) = re.findall(r"```python\n(.*?)```", (ROOT / "docs/simulator.md").read_text(), re.S)
    exec(example, {})
    assert capsys.readouterr().out.startswith("3 4 ")
