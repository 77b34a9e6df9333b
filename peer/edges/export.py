"""A party's own export, with its ids numbered, as it travels to a running party."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Annotated, NamedTuple

import msgspec
import numpy as np

from fedkcore.protocol.data.keys import Array, distinct
from fedkcore.protocol.data.names import CHUNK, Names
from fedkcore.protocol.data.numbering import coded
from fedkcore.protocol.errors import UsageError
from fedkcore.protocol.parameters import Pair, check_name
from fedkcore.protocol.wire.messages import Name

_NUMBER, _AMOUNT = "<i4", "<f8"
_Chunk = Annotated[list[Name], msgspec.Meta(min_length=1, max_length=CHUNK)]


class Opened(NamedTuple):
    ours: Names
    far: Names
    labels: Array
    ends: Array
    values: dict[str, Array]
    """The day and the amount of each record, if it has them."""


class Export(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    ours: list[bytes]
    far: list[bytes]
    """As the chunks of `Names`. The numbers of the far ids follow those of ours."""
    label_names: list[str]
    labels: memoryview
    ends: memoryview
    """Two numbers for each record, either way round."""
    days: memoryview | None = None
    amounts: memoryview | None = None

    @classmethod
    def of(
        cls,
        labels: Mapping[str, str],
        ids: Sequence[str],
        ends: Array,
        days: Array | None = None,
        amounts: Array | None = None,
    ) -> "Export":
        """`ids` begin with those of `labels`."""
        label_names, codes = coded(labels.values())
        return cls(
            list(named(ids[: len(labels)]).chunks),
            list(named(ids[len(labels) :]).chunks),
            label_names,
            _view(codes, _NUMBER),
            _view(ends, _NUMBER),
            None if days is None else _view(days, _NUMBER),
            None if amounts is None else _view(amounts, _AMOUNT),
        )

    @classmethod
    def of_text(cls, labels: Mapping[str, str], edges: Iterable[Pair]) -> "Export":
        numbers = {vertex: number for number, vertex in enumerate(labels)}
        ends = (numbers.setdefault(end, len(numbers)) for a, b in edges for end in (a, b))
        array = np.fromiter(ends, _NUMBER)
        return cls.of(labels, list(numbers), array)

    def open(self) -> Opened:
        """Raises UsageError."""
        ours, far = _checked(self.ours), _checked(self.far)
        try:
            labels = np.frombuffer(self.labels, _NUMBER).reshape(len(ours))
            ends = np.frombuffer(self.ends, _NUMBER).reshape(-1, 2)
            given = {"day": (self.days, _NUMBER), "amount": (self.amounts, _AMOUNT)}
            values = {
                name: np.frombuffer(data, kind).reshape(len(ends))
                for name, (data, kind) in given.items()
                if data is not None
            }
        except ValueError:
            raise UsageError("the arrays of the export differ in length") from None
        for numbers, end in ((labels, len(self.label_names)), (ends, len(ours) + len(far))):
            if numbers.size and not 0 <= numbers.min() <= numbers.max() < end:
                raise UsageError("the export has a number with no id or label")
        return Opened(ours, far, labels, ends, values)


def named(ids: Sequence[str]) -> Names:
    """Ids that differ, from an operator. Raises UsageError."""
    for one in ids:
        if not isinstance(one, str):
            raise UsageError(f"ids and labels must be valid text, not {one!r:.40}")
        check_name("vertex id", one)
    return Names.of(ids)


def _view(array: Array, kind: str) -> memoryview:
    return np.ascontiguousarray(array, kind).reshape(-1).view(np.uint8).data


def _checked(chunks: list[bytes]) -> Names:
    try:
        sizes = [len(msgspec.msgpack.decode(chunk, type=_Chunk)) for chunk in chunks]
    except (msgspec.DecodeError, UnicodeError) as error:
        raise UsageError(f"bad ids in the export: {error}") from None
    if set(sizes[:-1]) - {CHUNK}:
        raise UsageError(f"the ids of an export come {CHUNK} at a time")
    names = Names(chunks)
    hashes = np.fromiter(map(hash, names), np.int64)
    if len(distinct(hashes)) < len(names) and len(set(names)) < len(names):
        raise UsageError("the export has an id twice")
    return names
