"""What the names of columns say about them."""

import re

_WORD = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[^\W\d_A-Z]+|\d+")


def _set(text: str) -> frozenset[str]:
    return frozenset(text.split())


# In order of trust: a table with both `source` and `from` has its dates under `from`.
_ENDS = [
    (_set("source src"), _set("target dst dest destination tgt trg cible")),
    (_set("sender"), _set("receiver recipient")),
    (_set("from"), _set("to")),
    (_set("origin orig"), _set("destination dest")),
    (_set("payer"), _set("payee")),
    (_set("caller"), _set("callee")),
    (_set("follower"), _set("followee followed following")),
    (_set("citing"), _set("cited")),
    (_set("von quelle origen origem"), _set("nach ziel destino")),
    (_set("subject"), _set("object")),
]
_IDS = _set("id ids node nodes vertex nodeid userid uid key")
_PEOPLE = _set("user person author actor customer member student employee player reviewer")
_THINGS = _set("item movie film product paper book song artist group event tag page business")
_VERTICES = (
    _IDS
    | _PEOPLE
    | _set("name account address email gene protein character friend contact airport city")
    | _set("parent child head tail ego alter neighbor neighbour interactor host peer company")
)
_PLACES = _set("0 1 2 a b u v i j x y n p col column start end first second left right")
_LABELS = _set("label labels class category group community cluster department dept club type")
_MEASURES = _set(
    "weight weights w value score rating count amount cost distance length sign capacity "
    "time timestamp timeset date datetime year since t ts duration interval start end "
    "type label kind relation relationship interaction predicate directed color colour "
    "comment note notes"
)
_ROW_NUMBERS = _set("id index idx no nr row edge link transaction unnamed")
_ALL_ENDS = frozenset().union(*(sources | targets for sources, targets in _ENDS))
_KNOWN = _ALL_ENDS | _VERTICES | _THINGS | _PLACES | _LABELS | _MEASURES | _ROW_NUMBERS


def words(name: str) -> frozenset[str]:
    """`FromNodeId`, `from_node_id` and `FROM NODE ID` have the same words."""
    return frozenset(word.casefold() for word in _WORD.findall(name[:80]))


def named_ends(names: list[str]) -> list[tuple[int, int]]:
    """The pairs of columns that are named as source and target, likeliest first."""
    columns = [
        (place, found - _VERTICES, found & _VERTICES)
        for place, name in enumerate(names[:200])
        if (found := words(re.sub("(?i)(nodeid|node|id)$", r"_\1", name))) & _ALL_ENDS
    ]
    pairs = [
        (rank, len(nouns - _IDS), source, target)
        for rank, (sources, targets) in enumerate(_ENDS)
        for source, one, nouns in columns
        for target, other, same in columns
        if len(one) == len(other) == 1 and one <= sources and other <= targets and nouns == same
    ]
    return [(source, target) for _, _, source, target in sorted(pairs)]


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
    """Whether the columns hold people and things, such as `userId` and `movieId`."""
    a, b = words(one), words(other)
    return bool((a & _PEOPLE and (b - a) & _THINGS) or (b & _PEOPLE and (a - b) & _THINGS))


def is_total(cell: str) -> bool:
    return re.fullmatch(r"(?i)(grand )?totals?:?|sum(me)?:?|gesamt:?", cell) is not None
