"""The public parameters as peer.toml, cards and handshakes hold them."""

from collections.abc import Sequence, Set

import msgspec

from fedkcore.protocol.parameters import NOISES, SEARCHES, Parameters


class Federation(msgspec.Struct, frozen=True, forbid_unknown_fields=True, omit_defaults=True):
    """Defaults are left out, so that the first release can read a card that uses nothing newer."""

    name: str
    labels: tuple[str, ...]
    max_core: int
    key_bits: int
    search: str = SEARCHES[0]
    epsilon: float | None = None
    noise: str = NOISES[0]
    go_on_after: float | None = None

    @classmethod
    def of(cls, parameters: Parameters) -> "Federation":
        return cls(*(getattr(parameters, key) for key in cls.__struct_fields__))

    def parameters(self) -> Parameters:
        """Raises UsageError if they are out of range."""
        return Parameters(**msgspec.structs.asdict(self))


def differences(
    ours: Federation, theirs: Federation, published: Set[str] = frozenset()
) -> list[str]:
    """One phrase for each parameter that is not the same. A `published` label is everyone's."""
    found = [
        f"{key} is {_short(getattr(ours, key))} here and {_short(getattr(theirs, key))} there"
        for key in ("name", "search", "epsilon", "noise", "go_on_after", "max_core", "key_bits")
        if getattr(ours, key) != getattr(theirs, key)
    ]
    here, there = set(ours.labels) - published, set(theirs.labels) - published
    return found + [
        f"labels only {side}: {some(sorted(labels))}"
        for side, labels in (("here", here - there), ("there", there - here))
        if labels
    ]


def some(items: Sequence[object], most: int = 5) -> str:
    """The first few items, quoted so that a neighbour's text cannot act on a terminal or a log."""
    more = f" and {len(items) - most} more" if len(items) > most else ""
    return ", ".join(map(_short, items[:most])) + more


def _short(value: object) -> str:
    text = repr(value)
    return text if len(text) <= 120 else text[:120] + "..."
