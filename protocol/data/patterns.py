"""Id patterns: which ids a party may own. `?` is any one character, and `*` any run of them."""

import re
from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache
from itertools import product

import numpy as np

from fedkcore.graphs.folding import fold_id
from fedkcore.protocol.data.keys import Array
from fedkcore.protocol.data.names import Names
from fedkcore.protocol.errors import UsageError
from fedkcore.protocol.limits import MAX_PATTERN_LENGTH, MAX_PATTERN_STARS, MAX_PATTERNS

Patterns = tuple[str, ...]

_AT_ONCE = 2**18


def check_patterns(patterns: Sequence[str]) -> None:
    if len(patterns) > MAX_PATTERNS:
        raise UsageError(f"a party has at most {MAX_PATTERNS} id patterns, not {len(patterns)}")
    for pattern in patterns:
        if not (
            pattern.isprintable()
            and len(fold_id(pattern)) > 0
            and len(pattern) <= MAX_PATTERN_LENGTH
        ):
            raise UsageError(
                f"an id pattern needs 1 to {MAX_PATTERN_LENGTH} printable characters: "
                f"{pattern[: MAX_PATTERN_LENGTH + 1]!r}"
            )
        if pattern.count("*") > MAX_PATTERN_STARS:
            raise UsageError(f"an id pattern has at most {MAX_PATTERN_STARS} stars: {pattern!r}")


def fitting(ids: Iterable[str], claims: Sequence[Patterns]) -> list[Array]:
    """For each party's patterns, which of the ids fit one of them. Both are taken as folded."""
    folded = list(map(fold_id, ids))
    return [np.fromiter(map(bool, map(_matcher(own), folded)), bool, len(folded)) for own in claims]


def fitting_numbers(names: Names, numbers: Array, claims: Sequence[Patterns]) -> list[Array]:
    found = [[np.zeros(0, bool)] * len(claims)]
    for start in range(0, len(numbers), _AT_ONCE):
        found.append(fitting(names.take(numbers[start : start + _AT_ONCE]), claims))
    return [np.concatenate(parts) for parts in zip(*found, strict=True)]


def check_owned(ours: Names, patterns: Patterns, numbers: Array | None = None) -> None:
    """Of all our ids, or some. A neighbour would match no edge to one that does not fit."""
    if not patterns:
        return
    numbers = np.flatnonzero(ours.live) if numbers is None else numbers
    if len(strays := numbers[~fitting_numbers(ours, numbers, [patterns])[0]]):
        some, owns = (", ".join(map(repr, one)) for one in (ours.take(strays[:3]), patterns))
        raise UsageError(
            f"{len(strays):,} of {len(numbers):,} ids of ours fit none of our patterns ({owns}), "
            f"such as {some}. Is this the right file? If so, add a pattern: --owns at `init`, or "
            "`owns` in peer.toml and a new card"
        )


def overlap(ours: Patterns, theirs: Patterns) -> tuple[str, str] | None:
    """Two patterns that some id would fit both of."""
    return next((pair for pair in product(ours, theirs) if _meet(*map(fold_id, pair))), None)


@lru_cache(maxsize=256)
def _matcher(patterns: Patterns) -> Callable[[str], object]:
    return re.compile("|".join(_regex(fold_id(one)) for one in patterns), re.DOTALL).fullmatch


def _regex(pattern: str) -> str:
    """The first place for each part between stars is as good as any, so none is tried again."""
    head, *rest = (".".join(map(re.escape, part.split("?"))) for part in pattern.split("*"))
    return (
        head
        + "".join(f"(?>.*?{part})" for part in rest[:-1])
        + "".join(f".*{part}" for part in rest[-1:])
    )


def _meet(one: str, other: str) -> bool:
    """Walk both at once, by the pairs of places that a common id can lead to."""
    reached, todo = set(), [(0, 0)]
    while todo:
        here, there = place = todo.pop()
        if place in reached:
            continue
        reached.add(place)
        a, b = one[here : here + 1], other[there : there + 1]
        if "*" in (a, b):
            todo += [(here + 1, there)] * bool(a) + [(here, there + 1)] * bool(b)
        elif a and b and (a == b or "?" in (a, b)):
            todo.append((here + 1, there + 1))
    return (len(one), len(other)) in reached
