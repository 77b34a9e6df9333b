"""Which columns of an edge table hold the ends. A pair is taken only if it has no rival."""

import re
from itertools import count, islice, pairwise

from fedkcore.graphs.errors import InputError, listed
from fedkcore.graphs.names import is_count, is_number
from fedkcore.graphs.options import ReadOptions
from fedkcore.graphs.readers.column_pairs import MORE_THAN_RATINGS, MUCH, Evidence, Pair
from fedkcore.graphs.tables import looks, vocabulary
from fedkcore.graphs.tables.header import EXPORTED, Names
from fedkcore.graphs.tables.table import Table, column_title

Ends = tuple[tuple[int, ...], tuple[int, ...]]
"""The columns that make up the source, if any, and those that make up the target."""

_ARROW = re.compile(r"<?[-=]{1,2}>|--?|\u2192")
_YEAR_OR_DAY = re.compile(r"(1[89]|2[01])\d\d|[34]\d{4}(\.\d+)?|[0-3]\d[01]\d[0-3]\d")
_NO_PAIR = "cannot find two columns of vertices"
_UNSURE = "cannot tell which columns hold the ends of the edges"


def choose_ends(
    body: Table, names: Names | None, options: ReadOptions, details: list[int], vouched: bool
) -> Ends:
    """`details` are the columns of the days and the amounts, which are never guessed to be ends."""
    seen = Evidence(body, names, details)
    if options.source_id is not None:
        return (), _given_target(seen, options)
    if options.source_column or options.target_column:
        return _given(body, names, options)
    if names == EXPORTED[0] and not details:
        return (0,), (1,)
    if names is not None and (declared := vocabulary.neo4j_ends(names)):
        return declared
    pair = _by_place(seen, vouched) if names is None else _by_name(seen, vouched)
    if wrong := seen.measures.intersection(pair):
        raise seen.ask(f"{column_title(names, min(wrong))} looks like dates or amounts")
    is_named = pair in vocabulary.named_ends(seen.names) + vocabulary.matched(seen.names)
    if len(body.used_columns) > 2 and not (vouched or is_named) and seen.is_one_thing(pair):
        both = " and ".join(column_title(names, place) for place in pair)
        raise seen.ask(f"{both} pair one to one, so they describe one thing")
    return (pair[0],), (pair[1],)


def _given_target(seen: Evidence, options: ReadOptions) -> tuple[int, ...]:
    if options.source_column:
        raise InputError("give either --source-id or --source-column")
    if options.target_column:
        return seen.body.find_columns(seen.names, options.target_column, "--target-column")
    if len(seen.possible) != 1:
        choice = listed([seen.name(place) or str(place + 1) for place in seen.body.used_columns])
        raise seen.body.error(None, f"with --source-id, give --target-column one of {choice}")
    return (seen.possible[0],)


def _given(body: Table, names: Names | None, options: ReadOptions) -> Ends:
    if not (options.source_column and options.target_column):
        raise InputError("give both --source-column (or --source-id) and --target-column")
    source = body.find_columns(names, options.source_column, "--source-column")
    target = body.find_columns(names, options.target_column, "--target-column")
    if source == target:
        raise InputError("--source-column and --target-column are the same column")
    return source, target


def _by_name(seen: Evidence, vouched: bool) -> Pair:
    names = seen.names
    columns = [
        place
        for place, name in enumerate(names)
        if (name or seen.body.column(place))
        and place not in seen.measures
        and not vocabulary.is_measure(name)
    ]
    numbers = [place for place in columns if vocabulary.is_row_number(names[place])]
    candidates = [at for at in columns if at not in numbers] if len(columns) > 2 else columns
    in_use = [place for place, name in enumerate(names) if name and place not in seen.details]
    if named := list(filter(seen.measures.isdisjoint, vocabulary.named_ends(names))):
        return named[0] if len(in_use) == 2 else _of_named(seen, named, candidates)
    if len(in_use) == 2 and all(vocabulary.words(names[at]) & {"start", "end"} for at in in_use):
        return in_use[0], in_use[1]
    if len(candidates) < 2:
        raise seen.ask(_NO_PAIR)
    pair = candidates[0], candidates[1]
    if len(in_use) > 2 and not vouched:
        _check_unnamed(seen, pair, candidates, numbers)
    return pair


def _of_named(seen: Evidence, named: list[Pair], candidates: list[int]) -> Pair:
    """Among `from_account`, `from_name` and `from_city`, only the first names a vertex for sure."""
    named = [pair for pair in named if all(map(seen.body.column, pair))] or named
    keys = [pair for pair in named if vocabulary.is_key(seen.name(pair[0]))]
    pair, *rivals = keys or named
    if not keys:
        rivals = [other for other in rivals if seen.size(other) >= seen.size(pair)]
    # `from` and `to` may be the years in which two other columns were linked.
    others = [place for place in candidates if place not in pair][:2]
    if len(others) == 2 and _may_be_times(seen, pair) and seen.shared((others[0], others[1])):
        raise seen.ask(_UNSURE, [(others[0], others[1])])
    rivals += [other for other in seen.plausible if _outdoes(seen, other, pair, bool(keys))]
    if rivals := [other for other in rivals if not seen.give_one_graph(pair, other)]:
        raise seen.ask(_UNSURE, [pair, *rivals])
    return pair


def _outdoes(seen: Evidence, other: Pair, pair: Pair, is_key: bool) -> bool:
    """Whether two other columns tell more things apart, as accounts do beside their countries."""
    if set(other) & set(pair) or any(vocabulary.is_attribute(seen.name(at)) for at in other):
        return False
    if any(vocabulary.is_row_number(seen.name(place)) for place in other):
        return False
    is_finer, is_matched = seen.size(other) > seen.size(pair), other in seen.matched
    is_linked = is_matched or bool(seen.shared(other))
    if not is_key:
        return is_finer or (is_linked and seen.accounts(other) == 2)
    if seen.accounts(pair) == 2:
        return is_finer and is_linked and seen.accounts(other) == 2
    return is_finer and (is_matched or seen.accounts(other) >= 2 - is_linked)


def _check_unnamed(seen: Evidence, pair: Pair, candidates: list[int], numbers: list[int]) -> None:
    """Refuse the first two columns of a wider table unless they alone look like vertices."""
    is_matched = pair in vocabulary.matched(seen.names)
    are_named = all(vocabulary.is_vertex(seen.name(end)) for end in pair)
    if not (is_matched or seen.is_chained(pair)):
        # Of `id,parent,name`, the first column is no row number.
        is_linked = any(sum(bool(seen.shared((at, end))) for end in pair) == 1 for at in numbers)
        is_ledger = any(vocabulary.is_transaction(seen.name(end)) for end in pair)
        are_two_kinds = vocabulary.are_two_kinds(*map(seen.name, pair))
        is_linked |= any(map(seen.shared, seen.matched))
        # What a statement has beside its days is as often a payee and a memo.
        has_memo = len(seen.rows) > 5 and any(map(seen.is_unique, pair))
        is_linked |= bool(seen.dates or has_memo) and not are_named
        if len(candidates) > 2 or is_ledger or (is_linked and not are_two_kinds):
            raise seen.ask(_UNSURE)
    if len(candidates) == 2:
        return
    if not is_matched:
        _check_against_third(seen, *candidates[:3])
    is_key = all(vocabulary.is_key(seen.name(end)) for end in pair)
    rivals = [
        other
        for other in seen.plausible
        if _outdoes(seen, other, pair, is_key) or (not is_matched and _competes(seen, other, pair))
        if not seen.give_one_graph(pair, other)
    ]
    # Whole amounts, and days that are written as numbers, share values too.
    if not (is_matched or are_named) and all(map(is_number, seen.shared(pair))):
        rivals += _apart(seen, pair)
    finer = [
        place
        for place in seen.possible
        if len(seen.values(place)) > seen.size(pair) and not seen.is_unique(place)
    ]
    if rivals or (len(finer) > 1 and not is_key):
        raise seen.ask(_UNSURE, [pair, *rivals])


def _competes(seen: Evidence, other: Pair, pair: Pair) -> bool:
    """Whether a third column could as well be the other end as the one beside it."""
    if len(set(other) - set(pair)) != 1 or not (shared := seen.shared(other)):
        return False
    (third,) = set(other) - set(pair)
    if 2 * len(seen.values(third)) < min(len(seen.values(end)) for end in pair):
        return False
    if vocabulary.is_key(seen.name(third)) or not all(map(is_number, shared)):
        return True
    is_named = all(vocabulary.is_vertex(seen.name(end)) for end in pair)
    return not is_named and (seen.is_telling(other) or seen.is_unique(pair[0]))


def _apart(seen: Evidence, pair: Pair) -> list[Pair]:
    """The pairs of two other columns that share values as vertices do."""
    others = filter(set(pair).isdisjoint, seen.plausible)
    return [other for other in others if seen.is_telling(other) or seen.overlap(other) > MUCH]


def _may_be_times(seen: Evidence, pair: Pair) -> bool:
    forms = _YEAR_OR_DAY.fullmatch, looks.is_bare_day, looks.is_unix_time
    return any(all(looks.mostly(form, seen.cells(place)) for place in pair) for form in forms)


def _by_place(seen: Evidence, vouched: bool) -> Pair:
    body = seen.body
    free = (place for place in count(body.used_columns[0]) if place not in seen.details)
    first, second, third, fourth = islice(free, 4)
    if seen.details and second > body.used_columns[-1]:
        raise seen.ask(_NO_PAIR)
    pair = first, second
    middle = body.column(second)
    if middle and body.width > third and all(map(_ARROW.fullmatch, middle)):
        return first, third
    if not vouched and body.width > third and seen.measures.isdisjoint(pair):
        _check_against_third(seen, first, second, third)
        # Among columns of numbers, weights and times pass for vertices too easily.
        rivals = [
            other
            for other in (seen.plausible if body.width > fourth else ())
            if other[0] > pair[1] and not all(map(is_number, seen.shared(other)))
            if seen.size(other) > seen.size(pair)
            or not seen.shared(pair)
            or seen.overlap(other) > MUCH
        ]
        if rivals := rivals or (_apart(seen, pair) if _may_be_times(seen, pair) else []):
            raise seen.ask(_UNSURE, [*rivals, pair])
    return pair


def _check_against_third(seen: Evidence, one: int, two: int, three: int) -> None:
    """Refuse to take the first two columns when the third looks more like vertices."""
    first, second, third = map(seen.body.column, (one, two, three))
    titles = {place: column_title(seen.names, place) for place in (one, two, three)}
    times = [looks.mostly(looks.is_unix_time, column) for column in (first, second)]
    if times == [True, False] or _counts_rows(first, second, third):
        raise seen.ask(f"{titles[one]} looks like a time or a row number", [(two, three)])
    own = seen.overlap((one, two))
    for place in (two, one):
        is_closer = seen.overlap((place, three)) > max(MUCH, 1.5 * own)
        if is_closer or (seen.is_telling((place, three)) and not seen.shared((one, two))):
            cause = f"{titles[place]} shares vertices with {titles[three]}"
            sif = "; or --format sif if the second is a relation" * (place == one)
            raise seen.ask(f"{cause}, more than the first two columns do", [(place, three)], sif)
    is_relation = len(set(second)) == 1 and len(set(third)) > 2 and not is_number(second[0])
    is_relation &= not seen.shared((one, two))
    if is_relation and any(map(is_number, first)) == any(map(is_number, third)):
        sif = "; or --format sif if it is a relation"
        raise seen.ask(f"{titles[two]} has one value only", [(one, three)], sif)


def _counts_rows(first: list[str], second: list[str], third: list[str]) -> bool:
    """A path or a list of parents also counts up, but its third column holds no vertices."""
    if not all(map(is_count, first)) or any(int(a) >= int(b) for a, b in pairwise(first)):
        return False
    is_path = len(set(second)) >= len(second) - 1
    return not is_path and len(set(second) & set(third)) >= MORE_THAN_RATINGS
