from fnmatch import fnmatchcase
from itertools import product

import pytest
from hypothesis import given
from hypothesis import strategies as st

from fedkcore.protocol.data.edition import Edition
from fedkcore.protocol.data.numbering import numbered
from fedkcore.protocol.data.patterns import check_patterns, fitting, overlap
from fedkcore.protocol.errors import UsageError
from fedkcore.protocol.parameters import Holdings


def fits(vertex, *patterns):
    return bool(fitting([vertex], [patterns])[0][0])


def words(letters, longest):
    return ["".join(one) for size in range(longest + 1) for one in product(letters, repeat=size)]


@given(st.lists(st.text("ab.|?*", min_size=1, max_size=7), min_size=1, max_size=3))
def test_patterns_are_the_wildcards_of_fnmatch(patterns):
    ids = [*words("ab", 6), *words("a.|", 3)]
    expected = [any(fnmatchcase(one, pattern) for pattern in patterns) for one in ids]
    assert fitting(ids, [tuple(patterns)])[0].tolist() == expected


def test_only_the_two_wildcards_are_special_and_both_sides_are_folded():
    assert fits("[ab]+\\d", "[ab]+\\d") and not fits("a", "[ab]")
    assert fits("nl91 alph 0417", "NL??ALPH*") and fits("NL91ALPH0417", "nl?? alph *")
    assert fits("Ann <ann@Example.org>", "*@example.org")
    assert not fits("ann@example.org.example", "*@example.org")
    assert not fits("14:7", "014:*")


def test_two_patterns_overlap_just_if_some_id_fits_both():
    patterns, ids = words("ab?*", 3)[1:], words("ab", 6)
    fit = {one: {word for word in ids if fnmatchcase(word, one)} for one in patterns}
    for one, other in product(patterns, repeat=2):
        assert bool(overlap((one,), (other,))) == bool(fit[one] & fit[other]), (one, other)
    assert overlap(("DE*", "NL??ALPH*"), ("GB*", "nl 91*")) == ("NL??ALPH*", "nl 91*")


@pytest.mark.parametrize(
    ("patterns", "why"),
    [
        ([str(n) for n in range(33)], "at most 32 id patterns"),
        (["a" * 65], "1 to 64 printable"),
        ([""], "1 to 64 printable"),
        (["  "], "1 to 64 printable"),
        (["a\x1b*"], "1 to 64 printable"),
        (["*a*a*a*a*"], "at most 4 stars"),
    ],
)
def test_patterns_past_the_limits_are_refused(patterns, why):
    with pytest.raises(UsageError, match=why):
        check_patterns(patterns)


def test_the_worst_patterns_end():
    """A matcher that tries every place for each star would not."""
    worst = tuple(f"*a*a*a*{'?' * 50}b{n:02}" for n in range(32))
    check_patterns(worst)
    assert not fitting(["a" * 256] * 20, [worst])[0].any()
    assert overlap(worst[:1], tuple(one.replace("b", "c") for one in worst)) is None


@given(
    st.lists(
        st.tuples(
            st.sets(st.sampled_from(["b1", "b2", "B 3", "c1", "c2"])),
            st.sampled_from([(), ("b*",), ("b*",), ("c*", "?1")]),
        ),
        max_size=6,
    )
)
def test_what_a_link_claims_follows_every_change_of_ids_and_patterns(steps):
    edition = Edition()
    for far, owns in steps:
        edges = [("a", one) for one in sorted(far)]
        held = Holdings({"a": "x"}, links={"n": []}, open=edges, owns={"n": owns})
        edition = numbered(held, edition)
        expected = {edge for edge in edges if not owns or fits(edge[1], *owns)}
        assert set(edition.pairs(edition.claimed("n"))) == expected
