"""What a sample of the rows says about which columns could be the ends of the edges."""

import shlex
from collections import Counter
from collections.abc import Collection, Iterable
from functools import cached_property
from itertools import chain, combinations, filterfalse, pairwise

from fedkcore.graphs.doubts.twins import loosely
from fedkcore.graphs.errors import InputError, listed, quoted
from fedkcore.graphs.names import MISSING, is_number, unguarded
from fedkcore.graphs.tables import looks, vocabulary
from fedkcore.graphs.tables.cells import Row
from fedkcore.graphs.tables.header import Names
from fedkcore.graphs.tables.table import Table, cell_at, filled

Pair = tuple[int, int]

MORE_THAN_RATINGS = 12
"""Weights and ratings share a few small values with the ids by chance."""

MUCH = 0.25
"""Of an overlap."""
_ROWS = 20_000
"""Among a million accounts, two columns of so many rows still share hundreds."""
_MOST_COLUMNS = 60
_MOST_OFFERS = 3
_ONE_ACCOUNT = "--source-id ID and --target-column for the statement of one account"


class Evidence:
    """The names of a table's columns, and the values in its first rows."""

    def __init__(self, body: Table, names: Names | None, details: Collection[int]) -> None:
        """`details` are the columns that the user named for days and amounts."""
        self.body, self.names, self.details = body, names or [], details
        self._values: dict[int, set[str]] = {}
        self._named = set(chain(*vocabulary.named_ends(self.names)))

    @cached_property
    def _sample(self) -> list[Row]:
        return self.body.first_rows(_ROWS)

    @cached_property
    def rows(self) -> list[list[str]]:
        return [cells for _, cells in self._sample if cells != self.names]

    def name(self, place: int) -> str:
        return cell_at(self.names, place)

    def values(self, place: int) -> set[str]:
        """Loosely spelled: `1` and `1.0` in two columns still show that both hold vertices."""
        if place not in self._values:
            cells = {cell_at(cells, place) for cells in self.rows} - MISSING - {""}
            self._values[place] = set(loosely(cells))
        return self._values[place]

    def shared(self, pair: Pair) -> set[str]:
        return self.values(pair[0]) & self.values(pair[1])

    def size(self, pair: Pair) -> int:
        """How many vertices the pair would give."""
        return sum(len(self.values(place)) for place in pair) - len(self.shared(pair))

    def is_telling(self, pair: Pair) -> bool:
        """Whether the columns share values as vertices do, and not as small numbers do."""
        shared = self.shared(pair)
        return len(shared) >= MORE_THAN_RATINGS or not all(map(is_number, shared))

    def is_unique(self, place: int) -> bool:
        return len(self.values(place)) == len(self.rows)

    def overlap(self, pair: Pair) -> float:
        """The share of the pair's vertices that stand in both columns, unless those are few."""
        shared = len(self.shared(pair))
        return shared / self.size(pair) if 2 * shared >= MORE_THAN_RATINGS else 0

    def _links(self, pair: Pair) -> list[list[str]]:
        """The two columns of the distinct rows that are neither loops nor incomplete."""
        rows = {(cell_at(cells, pair[0]), cell_at(cells, pair[1])) for cells in self.rows}
        kept = [row for row in rows if all(row) and row[0] != row[1] and MISSING.isdisjoint(row)]
        return [[row[at] for row in kept] for at in (0, 1)]

    def is_chained(self, pair: Pair) -> bool:
        """Whether one row's target is another's source. A memo that repeats the name is not."""
        sources, targets = map(loosely, self._links(pair))
        return not set(sources).isdisjoint(targets)

    def is_one_thing(self, pair: Pair) -> bool:
        """Whether the columns pair one to one, but for a firm with two accounts or two names."""
        ones, others = self._links(pair)
        if len(ones) < 2 or 4 * len(ones) > 5 * min(len({*ones}), len({*others})):
            return False
        # A few edges that happen not to meet have ends of one kind, and no row comes twice.
        differ = {*map(looks.kind_of, ones)} != {*map(looks.kind_of, others)}
        return (differ or 2 < len(ones) < len(self.rows)) and not self.is_chained(pair)

    def _are_debit_and_credit(self, pair: Pair) -> bool:
        """Whether the columns hold numbers, and take turns to be 0 or empty."""
        rows = [[cell_at(cells, at).strip("0.,-") for at in pair] for _, cells in self.body.head]
        turns = Counter((bool(one), bool(other)) for one, other in rows)
        take_turns = 10 * turns[True, True] < len(rows) and turns[True, False] * turns[False, True]
        return bool(take_turns) and all(
            looks.mostly(is_number, self.cells(place)) for place in pair
        )

    def cells(self, place: int) -> list[str]:
        """Enough of a column to tell its kind."""
        column = self.body.column(place)
        some = column[:: len(column) // 200 + 1]
        return [unguarded(cell) for cell in some if cell not in MISSING]

    @cached_property
    def dates(self) -> list[int]:
        """Digits alone may as well be ids, and under `source` they are."""
        return [
            place
            for place in self.body.used_columns[:_MOST_COLUMNS]
            if looks.mostly(looks.is_day, cells := self.cells(place))
            or (place not in self._named and looks.mostly(looks.is_bare_day, cells))
        ]

    @cached_property
    def measures(self) -> set[int]:
        """The columns of dates and amounts, which are never guessed to be ends."""
        used = self.body.used_columns[:_MOST_COLUMNS]
        amounts = {place for place in used if looks.are_amounts(self.cells(place))}
        if len(used) > 3:
            unnamed = (place for place in used if place not in self._named)
            amounts.update(*filter(self._are_debit_and_credit, pairwise(unnamed)))
        # In a plain edge list ids may be like `1.2`, and in one named end a list like `1,2`.
        elif len(used) > 1 and not looks.mostly(looks.is_money, self.cells(used[0])):
            amounts -= set(used[:2]) if self.is_chained((used[0], used[1])) else set()
        for pair in vocabulary.named_ends(self.names):
            amounts -= set() if amounts.issuperset(pair) else set(pair)
        return {*self.dates, *amounts, *self.details}

    def give_one_graph(self, one: Pair, other: Pair) -> bool:
        """Whether the two pairs are, in all of the table, two names for the same vertices."""
        if self.body.goes_on_after(self._sample):
            return False
        ends = {
            (cell_at(cells, a), cell_at(cells, b))
            for a, b in zip(one, other, strict=True)
            for cells in self.rows
        }
        return len(ends) == len(dict(ends)) == len({b for _, b in ends})

    @cached_property
    def possible(self) -> list[int]:
        """The columns that neither name nor values rule out."""
        places = [
            place
            for place in self.body.used_columns
            if place not in self.measures
            and not (self.names and vocabulary.is_detail(self.name(place)))
        ]
        places.sort(key=lambda place: not vocabulary.is_account(self.name(place)))
        return sorted(places[:_MOST_COLUMNS])

    @cached_property
    def matched(self) -> list[Pair]:
        """The possible pairs whose names go together."""
        possible = set(self.possible)
        return [pair for pair in vocabulary.matched(self.names) if possible.issuperset(pair)]

    @cached_property
    def plausible(self) -> list[Pair]:
        """Those, and the pairs that share values or are both named as accounts."""
        others = [
            pair
            for pair in combinations(self.possible, 2)
            if pair not in self.matched and pair[::-1] not in self.matched
            if self.shared(pair) or self.accounts(pair) == 2
        ]
        return [pair for pair in self.matched + others if self._first_row(pair)]

    def accounts(self, pair: Pair) -> int:
        return sum(vocabulary.is_account(self.name(place)) for place in pair)

    def _first_row(self, pair: Pair) -> list[str]:
        ends = ([cell_at(cells, place) for place in pair] for cells in self.rows)
        return next(filter(all, ends), [])

    def ask(self, cause: str, doubted: Iterable[Pair] = (), more: str = "") -> InputError:
        """An error that offers the likeliest pairs: those in doubt, and any that are as good."""
        best = max(map(self._merit, self.plausible), default=None)
        pairs = dict.fromkeys([*doubted, *(p for p in self.plausible if self._merit(p) == best)])
        apart = filterfalse(self.is_one_thing, pairs)
        ranked = sorted(apart, key=lambda pair: (self._merit(pair), self.size(pair)), reverse=True)
        offers = "; or ".join(map(self._offer, ranked[:_MOST_OFFERS]))
        line, first = self.body.head[0]
        if self.names:
            columns = f"The columns are {listed(filled(self.names), 20)}"
            columns += "" if offers else f", and the row is {listed(first, 20)}"
        else:
            columns = f"Columns count from 1, and the row is {listed(first, 8)}"
        advice = f"{offers or 'both --source-column and --target-column'}{more}; or {_ONE_ACCOUNT}"
        return self.body.error(line, f"{cause}: give {advice}. {columns}")

    def _merit(self, pair: Pair) -> tuple[bool, ...]:
        is_matched = pair in self.matched
        nouns = [vocabulary.noun(self.name(place)) for place in pair]
        return (
            not any(vocabulary.is_attribute(self.name(place)) for place in pair),
            self.accounts(pair) == 2 and (is_matched or bool(self.shared(pair))),
            self.accounts(pair) == 2,
            is_matched or not any(map(self.is_unique, pair)),
            is_matched or bool(nouns[0] & nouns[1]),
            self.overlap(pair) > MUCH,
            bool(self.shared(pair)),
        )

    def _offer(self, pair: Pair) -> str:
        scopes = vocabulary.scopes(self.names, pair)
        is_scoped = scopes is not None and self._needs(scopes, pair)
        ends = [(scopes[at], pair[at]) if scopes and is_scoped else (pair[at],) for at in (0, 1)]
        offer = column_options(self.names, *ends)
        places = [place for end in ends for place in end]
        if not all(cell_at(cells, place) for cells in self.rows for place in places):
            offer += " --skip-incomplete"
        return f"{offer} (as in {' and '.join(quoted(end, 30) for end in self._first_row(pair))})"

    def _needs(self, scopes: Pair, pair: Pair) -> bool:
        """Whether some id stands beside two banks."""
        seen = {
            (cell_at(cells, place), cell_at(cells, scope))
            for place, scope in zip(pair, scopes, strict=True)
            for cells in self.rows
        }
        whole = list(filter(all, seen))
        return len(dict(whole)) < len(whole)


def column_options(names: Names, source: tuple[int, ...], target: tuple[int, ...]) -> str:
    """The options that choose these columns, ready to paste into a shell."""

    def spelled(place: int) -> str:
        name = cell_at(names, place)
        is_usable = 0 < len(name) <= 60 and name.isprintable() and "+" not in name
        if is_usable and names.count(name) == 1:
            return name
        # A column may be named as another is numbered.
        number = str(place + 1)
        while number in names:
            number = f"0{number}"
        return number

    one, other = (shlex.quote("+".join(map(spelled, end))) for end in (source, target))
    return f"--source-column {one} --target-column {other}"
