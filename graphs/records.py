"""A party's own export as arrays, with no Python object for a row or an edge."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import TYPE_CHECKING

from fedkcore.graphs.load import read_source
from fedkcore.graphs.options import ReadOptions

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray


@dataclass(frozen=True)
class Records:
    ids: list[str]
    """Each vertex once. Ours come first, in the order given and in their spelling."""
    ends: "NDArray[np.int32]"
    """Places in `ids`, of shape (n, 2): a row for each row of the export but the loops.
    With neither days nor amounts, only the first row of each edge."""
    days: "NDArray[np.int32] | None"
    """Since 1970-01-01."""
    amounts: "NDArray[np.float64] | None"
    """Not negative."""
    notes: tuple[str, ...]


def read_records(source: object, options: ReadOptions, ours: Collection[str]) -> Records:
    """Read whatever `load_graph` reads. The options for labels are ignored."""
    import numpy as np

    from fedkcore.graphs.building.ours import Ours

    own = Ours(ours, options.fold_ids)
    builder, _ = read_source(source, options, own)
    ends, met, notes = builder.pairs.ends, builder.vertices.ids, tuple(dict.fromkeys(builder.notes))
    days, amounts = builder.values.get("day"), builder.values.get("amount")
    # What it holds makes room for the second list of ids.
    del builder
    return Records(
        own.put_first(met, ends),
        ends,
        None if days is None else np.frombuffer(days, np.int32),
        None if amounts is None else np.frombuffer(amounts, np.float64),
        notes,
    )
