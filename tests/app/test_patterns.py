"""`--owns`, and `link add` with cards that carry patterns."""

import json
from pathlib import Path

import pytest

from fedkcore.peer.home.cards import read_card
from fedkcore.peer.home.home import Home


@pytest.fixture
def bank(fedkcore):
    """`bank("a", "a*")` has the accounts a1 and a2, and an edge to each of a1 to d1."""

    def init(name, *owns, status=0):
        Path(f"{name}.csv").write_text(f"id,label\n{name}1,x\n{name}2,x\n")
        edges = "".join(f"{name}2,{other}1\n" for other in "abcd")
        Path(f"{name}-edges.csv").write_text("source,target\n" + edges)
        printed = fedkcore(
            f"init --home {name} --name {name} --labels {name}.csv --edges {name}-edges.csv "
            "--federation f --label-list x " + " ".join(f"--owns '{one}'" for one in owns),
            status,
        )
        if not status:
            Path(f"{name}.card").write_text(fedkcore(f"card --home {name}").out)
        return printed

    return init


def links(fedkcore):
    listed = json.loads(fedkcore("link list --home a --json").out)["links"]
    return {link["name"]: link["owns"] for link in listed}


def edit(home, old, new):
    path = Path(home, "peer.toml")
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


def test_our_own_ids_must_fit_our_patterns(fedkcore, bank):
    said = bank("a", "b*", "a1", status=2).err
    assert "1 of 2 ids of ours fit none" in said and "'a2'" in said
    assert "at most 4 stars" in bank("a", "*****", status=2).err
    assert not Path("a").exists()
    bank("a", "A?", "z*")
    bank("b")
    assert read_card(Path("a.card").read_text()).owns == ("A?", "z*")
    before = fedkcore("export labels --home a").out
    wrong = "sync --home a --labels b.csv --edges b-edges.csv --yes"
    for line in (wrong, f"{wrong} --dry-run", "label --home a --new b1 x"):
        assert "fit none of our patterns" in fedkcore(line, 2).err
    assert fedkcore("export labels --home a").out == before
    fedkcore("label --home a --new z9 x")


def test_a_party_adds_patterns_later_and_hands_out_a_new_card(fedkcore, bank):
    bank("a")
    bank("b")
    assert "which of our 3 open edges" in fedkcore("link add --home a b.card").out
    edit("b", '# owns = [ "NL??BANK*", ]', 'owns = ["b1"]')
    assert "'b2'" in fedkcore("card --home b", 2).err
    edit("b", '"b1"', '"b*"')
    Path("new.card").write_text(fedkcore("card --home b").out)
    said = fedkcore("link add --home a new.card").out
    assert "Updated the link 'b'. It owns b*, which claims 1 of our 3 open edges" in said
    assert "b*" in fedkcore("link list --home a").out
    assert "this one has none" in fedkcore("link add --home a b.card").err


def test_several_cards_are_added_together_or_not_at_all(fedkcore, bank):
    for name, *owns in (["a", "a*"], ["b", "b*"], ["c"], ["d", "d*", "b7*"]):
        bank(name, *owns)
    assert "'b' claims that" in fedkcore("link add --home a b.card c.card d.card", 2).err
    assert "go with one card" in fedkcore("link add --home a b.card c.card --name n", 2).err
    assert not links(fedkcore)
    printed = fedkcore("link add --home a a.card b.card c.card")
    assert "Skipped our own card" in printed.err
    assert all(Home(name).fingerprint in printed.err for name in "bc")
    assert "--force" in fedkcore("link add --home a d.card", 2).err
    fedkcore("link add --home a d.card --force")
    assert links(fedkcore) == {"b": ["b*"], "c": [], "d": ["d*", "b7*"]}
    assert fedkcore("link add --home a b.card d.card").out.count("Already have") == 2


@pytest.mark.parametrize(("ours", "why"), [(["a*"], "we claim that"), ([], "like our own 'a1'")])
def test_a_claim_on_our_own_ids_is_refused(fedkcore, bank, ours, why):
    bank("a", *ours)
    bank("b", "*")
    assert why in fedkcore("link add --home a b.card", 2).err
    assert "claims 3 of our 3" in fedkcore("link add --home a b.card --force").out


def test_link_add_says_when_the_policy_keeps_a_neighbour_from_matching(fedkcore, bank):
    bank("a")
    bank("b")
    edit("a", "# require_patterns", "require_patterns")
    assert "we match no open edges with it" in fedkcore("link add --home a b.card").err
