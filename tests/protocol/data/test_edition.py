"""Editions and the steps between them against plain sets."""

from itertools import combinations

import pytest
from hypothesis import given
from hypothesis import strategies as st

from fedkcore.protocol.data import names
from fedkcore.protocol.data.edition import Step
from fedkcore.protocol.data.numbering import numbered
from fedkcore.protocol.parameters import Holdings


@pytest.fixture(autouse=True, scope="module")
def small_chunks():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(names, "CHUNK", 2)
        yield


@st.composite
def holdings(draw):
    def some(pairs):
        return draw(st.lists(st.sampled_from(pairs), unique=True, max_size=6)) if pairs else []

    labels = draw(st.dictionaries(st.sampled_from("abcdef"), st.sampled_from("xyz")))
    outer = [(mine, theirs) for mine in labels for theirs in "abuvw"]
    inner = some(list(combinations(sorted(labels), 2)))
    return Holdings(labels, inner, {"n": some(outer)}, open=some(outer), offered={"n": some(outer)})


def editions(history):
    edition = None
    for held in history:
        edition = numbered(held, edition)
        yield edition


def outer(held):
    return {*held.open, *held.links["n"], *held.offered["n"]}


histories = st.lists(holdings(), min_size=2, max_size=5)


@given(histories)
def test_an_edition_spells_its_holdings_and_keeps_no_other_id(history):
    for held, edition in zip(history, list(editions(history)), strict=True):
        assert dict(edition.labelled()) == held.labels
        assert sorted(edition.inner_pairs(edition.inner)) == sorted(held.inner_edges)
        assert set(edition.pairs(edition.outer())) == outer(held)
        assert set(edition.pairs(edition.candidates("n"))) == {*held.open, *held.links["n"]}
        assert set(edition.ours) - {""} == held.labels.keys()
        assert set(edition.far) - {""} == {theirs for _, theirs in outer(held)}


@given(histories)
def test_a_step_keeps_the_edges_whose_ends_never_went(history):
    made = list(editions(history))
    for first, last in combinations(range(len(history)), 2):
        held, way, old, new = history[first], history[first : last + 1], made[first], made[last]
        ours = set.intersection(*(set(one.labels) for one in way))
        far = set.intersection(*({theirs for _, theirs in outer(one)} for one in way))
        step = Step(old, new)
        assert set(new.inner_pairs(step.inner(old.inner))) == {
            pair for pair in held.inner_edges if ours.issuperset(pair)
        }
        mine = {pair for pair in outer(held) if pair[0] in ours}
        assert set(old.pairs(step.with_our_end(old.outer()))) == mine
        assert set(new.pairs(step.outer(old.outer()))) == {one for one in mine if one[1] in far}


@given(holdings(), holdings())
def test_a_links_stamp_moves_only_with_what_there_is_to_match(before, after):
    old, same, new = editions([before, before, after])
    assert same.links["n"].stamp == old.links["n"].stamp
    if any(set(one(before)) != set(one(after)) for one in (outer, lambda held: held.open)):
        assert new.links["n"].stamp == new.version > old.links["n"].stamp
