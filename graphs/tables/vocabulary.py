"""What the names of columns say about them."""

import re
from functools import lru_cache

_WORD = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[^\W\d_A-Z]+|\d+")


def _set(text: str) -> frozenset[str]:
    return frozenset(text.split())


# In order of trust: a table with both `source` and `from` has its dates under `from`.
_ENDS = [
    (_set("source src"), _set("target dst dest destination tgt trg cible")),
    (_set("sender sending"), _set("receiver recipient recipients receiving beneficiary")),
    (_set("from"), _set("to")),
    (_set("origin orig originator remitter"), _set("destination dest beneficiary bene benef")),
    (_set("payer"), _set("payee")),
    (_set("debtor"), _set("creditor")),
    (_set("caller"), _set("callee")),
    (_set("follower"), _set("followee followed following")),
    (_set("citing"), _set("cited")),
    (_set("von quelle origen origem"), _set("nach ziel destino")),
    (_set("subject"), _set("object")),
]
_HALVES = [
    (_set(one), _set(other))
    for one, other in map(
        str.split,
        [
            "start end",
            "debit credit",
            "dr cr",
            "in out",
            "input output",
            "1 2",
            "a b",
            "u v",
            "i j",
            "x y",
            "left right",
        ],
    )
]
"""Words that pair two columns, but as often two amounts or times as two vertices."""
_IDS = _set("id ids node nodes vertex nodeid userid uid key")
_PEOPLE = _set("user person author actor customer member student employee player reviewer")
_THINGS = _set("item movie film product paper book song artist group event tag page business")
_SHOPS = _set("merchant shop store terminal device")
_ACCOUNTS = _PEOPLE | _set(
    "account acct acc iban konto gegenkonto wallet address addr email ip phone msisdn counterparty "
    "merchant"
)
_NUMBERS = _set("no nr num number")
_KEYS = _IDS | _ACCOUNTS | _NUMBERS
"""What tells vertices apart for sure. Two of them may have the same name, or the same city."""
_VERTICES = (
    _IDS
    | _ACCOUNTS
    | _set("name gene protein character friend contact airport city lender borrower buyer seller")
    | _set("parent child head tail ego alter neighbor neighbour interactor host peer company")
)
_SCOPES = ("bank", "bic", "swift", "blz", "routing", "sort", "institution", "chain", "type")
"""An id may be unique only within one of these."""
_ATTRIBUTES = _set(
    "name country nation region state city zip currency ccy label kind category segment branch"
).union(_SCOPES)
_PLACES = _set("0 1 2 a b u v i j x y n p col column start end first second left right")
_LABELS = _set("label labels class category group community cluster department dept club type")
_QUANTITIES = _set(
    "weight weights value score rating count amount amt cost distance length capacity time "
    "timestamp date datetime year duration balance fee price bytes port lat lon latitude longitude "
    "cents qty quantity total step age"
)
_MEASURES = _QUANTITIES | _set(
    "w sign timeset since t ts interval start end type label kind relation relationship "
    "interaction predicate directed color colour comment note notes currency description "
    "memo status"
)
_TRANSACTIONS = _set("transaction txn tx trx transfer payment ref reference hash")
_ROW_NUMBERS = _set("id index idx no nr row edge link unnamed") | _TRANSACTIONS
_ALL_ENDS = frozenset().union(*(sources | targets for sources, targets in _ENDS))
_ROLES = _ALL_ENDS.union(*(one | other for one, other in _HALVES))
_KNOWN = _ALL_ENDS | _VERTICES | _THINGS | _PLACES | _LABELS | _MEASURES | _ROW_NUMBERS

_GLUED = re.compile(r"(?i)(nodeid|node|(?<!pa)id|account|acct|iban|address)$")
_NEO4J = re.compile(r"[^:]*:(START_|END_|)ID(?:\((.*)\))?(\{.*\})?", re.IGNORECASE)
_TOTAL = re.compile(r"(?i)(grand )?totals?:?|sum(me)?:?|gesamt:?")
_MOST_COLUMNS = 200

_Families = list[tuple[frozenset[str], frozenset[str]]]


def words(name: str) -> frozenset[str]:
    """`FromNodeId`, `from_node_id` and `FROM NODE ID` have the same words."""
    return frozenset(word.casefold() for word in _WORD.findall(name[:80]))


@lru_cache(maxsize=1024)
def _parted(name: str) -> frozenset[str]:
    """The same for `fromnodeid`."""
    return words(_GLUED.sub(r"_\1", name[:80]))


def noun(name: str) -> frozenset[str]:
    """What the column holds, whichever end it belongs to."""
    return _parted(name) - _ROLES


def _paired(names: list[str], families: _Families) -> list[tuple[int, int, frozenset[str]]]:
    """The columns whose names differ only in a word for each end, and the words they share."""
    columns = list(enumerate(map(_parted, names[:_MOST_COLUMNS])))
    return [
        (source, target, one & other)
        for sources, targets in families
        for source, one in columns
        if one & sources
        for target, other in columns
        if len(one - other) == len(other - one) == 1
        and one - other <= sources
        and other - one <= targets
    ]


def named_ends(names: list[str]) -> list[tuple[int, int]]:
    """The pairs of columns that are named as source and target, likeliest first."""
    if declared := neo4j_ends(names):
        return [(declared[0][0], declared[1][0])]
    pairs = [pair for pair in _paired(names, _ENDS) if pair[2] <= _VERTICES | _NUMBERS]
    pairs += [pair for pair in _paired(names, _HALVES[:3]) if pair[2] and pair[2] <= _KEYS]
    return list(dict.fromkeys((source, target) for source, target, _ in pairs))


def matched(names: list[str]) -> list[tuple[int, int]]:
    """All pairs whose names go together: `from_bank` and `to_bank`, `p1` and `p2`, or two alike."""
    pairs = [(source, target) for source, target, _ in _paired(names, _ENDS + _HALVES)]
    # pandas and R tell two columns of one name apart with a suffix.
    plain = [re.sub(r"(\.1|_1|_duplicated_0)$", "", name) for name in names[:_MOST_COLUMNS]]
    twice = [
        (plain.index(name), at) for at, name in enumerate(plain) if name and name in plain[:at]
    ]
    return list(dict.fromkeys(pairs + twice))


def neo4j_ends(names: list[str]) -> tuple[tuple[int, ...], tuple[int, ...]] | None:
    """The columns that an import header marks `:START_ID` and `:END_ID`."""
    starts, ends = neo4j_columns(names, "START_"), neo4j_columns(names, "END_")
    return (starts, ends) if starts and ends else None


def neo4j_columns(names: list[str], role: str = "") -> tuple[int, ...]:
    marks = enumerate(map(_NEO4J.fullmatch, names[:_MOST_COLUMNS]))
    return tuple(place for place, found in marks if found and found[1].upper() == role)


def scopes(names: list[str], pair: tuple[int, int]) -> tuple[int, int] | None:
    """The columns that say at which bank, or of which type, each of the two ends is."""
    if max(pair) >= len(names):
        return None
    roles = [_parted(names[end]) - (_KEYS - {"counterparty"}) - {"name"} for end in pair]
    for scope in _SCOPES:
        places = [at for at, name in enumerate(names) if scope in words(name) and at not in pair]
        by_role = {_parted(names[at]) - {scope, "id", "code"} - _NUMBERS: at for at in places}
        if roles[0] != roles[1] and all(role in by_role for role in roles):
            return by_role[roles[0]], by_role[roles[1]]
        # `From Bank, Account, To Bank, Account`
        before = pair[0] - 1, pair[1] - 1
        if set(before) <= set(places) and tuple(sorted(before)) in matched(names):
            return before
    return None


def is_key(name: str) -> bool:
    """Whether the name says that the column identifies an end, and says nothing else."""
    return bool(name) and noun(name) - {"counter", "party", "friend"} <= _KEYS


def is_account(name: str) -> bool:
    """Whether it is named for an account or a person, and not for a detail of one."""
    return bool(_parted(name) & _ACCOUNTS) and not (is_attribute(name) or is_detail(name))


def is_attribute(name: str) -> bool:
    """Whether it says something about an end that many ends may share."""
    found = words(name)
    return bool((found - {"bank"} if "account" in found else found) & _ATTRIBUTES)


def is_detail(name: str) -> bool:
    """Whether it counts, dates or numbers the row."""
    return bool(words(name) & _QUANTITIES) or (is_row_number(name) and words(name) != {"id"})


def is_transaction(name: str) -> bool:
    return bool(words(name) & _TRANSACTIONS) and is_row_number(name)


def is_known(name: str) -> bool:
    """Whether the name is made only of words that people put over columns."""
    found = words(name)
    return bool(found) and found <= _KNOWN


def is_id(name: str) -> bool:
    found = words(name)
    return bool(found) and found <= _VERTICES and bool(found & _IDS)


def is_vertex(name: str) -> bool:
    return bool(words(name) & _VERTICES)


def is_label(name: str) -> bool:
    found = words(name)
    return bool(found) and found <= _LABELS


def is_measure(name: str) -> bool:
    """Whether the column describes an edge rather than naming one of its ends."""
    found = words(name) - {"edge"}
    return bool(found) and found <= _MEASURES


def is_row_number(name: str) -> bool:
    found = words(name)
    return found <= _ROW_NUMBERS or found == {"unnamed", "0"}


def are_two_kinds(one: str, other: str) -> bool:
    """Whether the columns hold people and things, as `userId` and `movieId`, or two id spaces."""
    if (start := _NEO4J.fullmatch(one)) and (end := _NEO4J.fullmatch(other)):
        return start[2] != end[2]
    a, b, things = words(one), words(other), _THINGS | _SHOPS
    return bool((a & _PEOPLE and (b - a) & things) or (b & _PEOPLE and (a - b) & things))


def is_shop(name: str) -> bool:
    return bool(words(name) & _SHOPS)


def is_total(cell: str) -> bool:
    return _TOTAL.fullmatch(cell) is not None
