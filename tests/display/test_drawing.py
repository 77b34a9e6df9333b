from itertools import combinations, pairwise
from math import dist

import pytest

from fedkcore.display.drawing import MARKS, MOST_ON_ARC, OURS, Member, draw, marks_for
from fedkcore.protocol.data.lookup import look_up

SIDES = {OURS: 0, "b": 1}


def members(side, count):
    return [Member(side, f"{n:04}") for n in range(count)]


@pytest.mark.parametrize(("ours", "theirs"), [(1, 1), (2, 4), (7, 0), (0, 7), (1, 60), (60, 60)])
def test_no_two_members_touch_and_the_order_given_plays_no_part(ours, theirs):
    everyone = members(OURS, ours) + members("b", theirs)
    edges = list(combinations(everyone, 2))
    drawing = draw(everyone, edges, SIDES)
    assert len(drawing.dots) == min(ours, MOST_ON_ARC) + min(theirs, MOST_ON_ARC)
    assert drawing.edges == len(list(combinations(drawing.dots, 2)))
    assert min(dist((a.x, a.y), (b.x, b.y)) for a, b in combinations(drawing.dots, 2)) >= 29
    assert drawing == draw(everyone[::-1], [edge[::-1] for edge in edges[::-1]], SIDES)


def test_of_too_many_it_draws_the_dense_part_or_that_around_the_focus():
    chain = members(OURS, 500)
    edges = [*pairwise(chain), *combinations(chain[400:410], 2)]
    assert set(chain[400:410]) < {dot.member for dot in draw(chain, edges, SIDES).dots}
    around = {dot.member for dot in draw(chain, edges, SIDES, focus=chain[100]).dots}
    assert chain[100] in around and chain[405] not in around


def test_only_the_rarest_sides_share_a_mark():
    assert sorted(marks_for("abcde", first=1).values()) == list(range(1, MARKS))
    marks = marks_for("ggffeeddabc", first=1)
    assert marks == {"d": 1, "e": 2, "f": 3, "g": 4} | dict.fromkeys("abc", MARKS - 1)


def test_another_spelling_is_the_same_id_only_where_ids_are_folded():
    ids = ["xab1", "", "AB 1", "ab12", "c"]
    assert look_up("ab1", ids, fold=True, most=5) == (["AB 1"], ["xab1", "ab12"])
    assert look_up("ab1", ids, fold=False, most=2) == ([], ["AB 1", "xab1"])
    assert look_up(" ", ids, fold=True, most=5) == ([], [])
