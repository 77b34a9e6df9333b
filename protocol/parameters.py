"""What a party starts from: the public parameters and its own piece of the graph."""

from collections.abc import Set
from dataclasses import dataclass, field, replace
from functools import cached_property

from fedkcore.protocol.errors import UsageError
from fedkcore.protocol.limits import MAX_CORE_SETTING, MAX_LABELS, MAX_NAME_LENGTH, MAX_SUM

DEFAULT_MAX_CORE = 1023
KEY_SIZES = (2048, 3072)
SEARCHES = ("pairwise", "sealed")
NOISES = ("shared", "each")
MIN_EPSILON, MAX_EPSILON = 0.001, 100
MIN_GO_ON, MAX_GO_ON = 1, 12 * 3600
UNLABELLED = "unlabelled"

Pair = tuple[str, str]
"""An edge. Between two parties it is (our vertex, theirs)."""


def check_name(kind: str, name: str) -> None:
    """Refuse text that could not travel on the wire."""
    if not 0 < len(name) <= MAX_NAME_LENGTH:
        raise UsageError(f"a {kind} needs 1 to {MAX_NAME_LENGTH} characters: {name[:40]!r}")
    try:
        name.encode()
    except UnicodeEncodeError:
        raise UsageError(f"the {kind} {name!r} is not valid Unicode") from None


@dataclass(frozen=True)
class Parameters:
    """Public, and equal at every party. The order of the labels is that of a table's rows."""

    name: str
    labels: tuple[str, ...]
    max_core: int = DEFAULT_MAX_CORE
    key_bits: int = KEY_SIZES[0]
    search: str = SEARCHES[0]
    epsilon: float | None = None
    """If set, counts and tables carry noise that protects labels."""
    noise: str = NOISES[0]
    """Whether the parties add shares of that noise, or each adds the whole and trusts no one."""
    go_on_after: float | None = None
    """Seconds after which a link that is down is set aside. None means never."""
    view: bytes = b""
    levels: tuple[int, ...] = ()
    """For the party of a view: its digest, and the only core numbers that matter, if not all do."""

    def __post_init__(self) -> None:
        check_name("federation name", self.name)
        if not 0 < len(self.labels) <= MAX_LABELS:
            raise UsageError(f"a federation has 1 to {MAX_LABELS} labels, not {len(self.labels)}")
        for label in self.labels:
            check_name("label", label)
        if len(self.label_index) < len(self.labels):
            twice = next(label for label in self.labels if self.labels.count(label) > 1)
            raise UsageError(f"the label {twice!r} is listed twice")
        if not 1 <= self.max_core <= MAX_CORE_SETTING:
            raise UsageError(f"max_core must be from 1 to {MAX_CORE_SETTING}, not {self.max_core}")
        if self.key_bits not in KEY_SIZES:
            raise UsageError(f"key_bits must be 2048 or 3072, not {self.key_bits}")
        if self.search not in SEARCHES:
            raise UsageError(f"search must be pairwise or sealed, not {self.search[:40]!r}")
        if self.search == "sealed" and self.max_core > MAX_SUM:
            raise UsageError(f"the sealed search takes a max_core of at most {MAX_SUM}")
        if self.epsilon is not None and not MIN_EPSILON <= self.epsilon <= MAX_EPSILON:
            raise UsageError(f"epsilon must be from {MIN_EPSILON} to {MAX_EPSILON}")
        if self.noise not in NOISES:
            raise UsageError(f"noise must be shared or each, not {self.noise[:40]!r}")
        if self.noise == "each" and self.epsilon is None:
            raise UsageError("--noise each needs an --epsilon, which says how much noise")
        if self.go_on_after is not None and not MIN_GO_ON <= self.go_on_after <= MAX_GO_ON:
            raise UsageError(f"--go-on-after must be from {MIN_GO_ON} to {MAX_GO_ON:,} seconds")

    def check_level(self, core: int) -> None:
        if self.levels and core not in (0, *self.levels):
            levels = ", ".join(map(str, self.levels))
            raise UsageError(f"core numbers are rounded down to 0, {levels} here, so not to {core}")

    def with_labels(self, published: Set[str]) -> "Parameters":
        """Raises UsageError if that makes too many."""
        return replace(self, labels=(*self.labels, *sorted(published - self.label_index.keys())))

    @cached_property
    def sorted_labels(self) -> list[str]:
        """The order in a tally, on which parties agree however each came by its list."""
        return sorted(self.labels)

    @cached_property
    def label_index(self) -> dict[str, int]:
        return {label: index for index, label in enumerate(self.labels)}

    @property
    def ceiling(self) -> int:
        """The highest estimate. A vertex that ends here has a core number above `max_core`."""
        return self.max_core + 1


@dataclass(frozen=True)
class Holdings:
    """One party's piece of the graph as text. data/numbering.py makes an edition of it."""

    labels: dict[str, str]
    """Each own vertex and its label."""
    inner_edges: list[Pair] = field(default_factory=list)
    """Edges between own vertices, each once."""
    links: dict[str, list[Pair]] = field(default_factory=dict)
    """Each neighbouring party, by a local name, and the edges listed for it. A relay has none."""
    published: frozenset[str] = frozenset()
    """Labels added to the federation since it was founded."""
    open: list[Pair] = field(default_factory=list)
    """Edges to a vertex whose owner it does not know."""
    offered: dict[str, list[Pair]] = field(default_factory=dict)
    """By link: edges that the neighbour is told of."""
    owns: dict[str, tuple[str, ...]] = field(default_factory=dict)
    """By link: the neighbour's id patterns."""
