from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from fedkcore.crypto.noise import margin
from fedkcore.display.heat_map import SHADES, HeatMap
from fedkcore.display.wording import caveats, counted_what, percent
from fedkcore.protocol.questions import Answer, Cell, Count, Coverage, Noise


@given(st.integers(1, 2**32), st.data())
def test_every_count_has_the_shade_that_the_legend_shows(most, data):
    table, count = HeatMap([Cell("a", 1, most)]), data.draw(st.integers(1, most))
    (band,) = [band for band in table.bands if band.low <= count <= band.high]
    assert table.shade(count) == band.shade
    shades = [band.shade for band in table.bands]
    assert shades == sorted(set(shades) & set(range(1, SHADES + 1)))


@pytest.mark.parametrize(
    ("lack", "remedy"),
    [({"unlinked_pairs": 1}, "link add"), ({"doubtful_links": 2}, "sync --fold-ids")],
)
def test_what_a_coverage_lacks_is_a_warning_with_its_remedy(lack, remedy):
    whole, warning = caveats(Answer(7, Coverage(5, 90, 0, 5, **lack)))
    assert not whole.warns and warning.warns and remedy in warning.text


def test_no_noisy_count_is_called_exact():
    for tenths in range(1, 60):
        noise = Noise(tenths / 10, margin(Fraction(10, tenths), 0.05))
        (caveat,) = caveats(Answer(7, noise=noise))
        assert caveat.warns and "With noise" in caveat.text
    (caveat,) = caveats(Answer(7, noise=Noise(1.0, 0)))
    assert not caveat.warns and "is exact" in caveat.text


def test_a_share_is_never_rounded_to_all_or_nothing():
    shown = [percent(share) for share in (0, 0.0004, 0.022, 0.0999, 0.5, 0.996, 1)]
    assert shown == ["0%", "<0.1%", "2.2%", "10%", "50%", ">99%", "100%"]


@pytest.mark.parametrize(
    ("question", "words"),
    [
        (Count(), "vertices in all"),
        (Count(low=0, high=0), "vertices with core number 0"),
        (Count(low=2), "vertices with core number 2 or more"),
        (Count(frozenset("a"), 2, 5), "vertices labelled “a” with core number 2 to 5"),
        (Count(frozenset("cab"), top=True), "vertices labelled “a”, “b” or “c” in the top core"),
        (
            Count(frozenset("abcdefghij")),
            "vertices labelled “a”, “b”, “c”, “d”, “e”, “f”, “g” or one of 3 others",
        ),
    ],
)
def test_a_question_in_words(question, words):
    assert counted_what(question, 7) == words
