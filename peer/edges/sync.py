"""Making our part of the graph equal to an export."""

import time
from dataclasses import replace

import numpy as np

from fedkcore.peer.edges.changes import Change, as_published
from fedkcore.peer.edges.export import Export, Opened
from fedkcore.peer.store.ledger import Ledger
from fedkcore.protocol.data.edition import Edition
from fedkcore.protocol.data.keys import (
    Array,
    Keys,
    common,
    distinct,
    minus,
    pack,
    pack_inner,
    same,
    second,
)
from fedkcore.protocol.data.numbering import with_vertices
from fedkcore.protocol.data.records import RECORD, Records
from fedkcore.protocol.errors import UsageError
from fedkcore.protocol.limits import MAX_OPEN_EDGES
from fedkcore.protocol.matching.listing import look_like_ours
from fedkcore.protocol.parameters import Pair, Parameters


class _Sync(Change, frozen=True, kw_only=True):
    fold_ids: bool = False
    """Match our open edges with folded ids."""
    as_of: str | None = None
    dry_run: bool = False
    yes: bool = False
    """Even if that drops more than half of our data."""


class Sync(_Sync, frozen=True):
    route = "sync/records"
    export: Export
    reading: dict[str, str | int | bool | dict[str, str]] | None = None
    """The options with which its files were read, for the next time."""

    def apply(self, ledger: Ledger, parameters: Parameters) -> tuple[Ledger, int]:
        old, export = ledger.edition, self.export.open()
        label_names = as_published(self.export.label_names, parameters)
        new, numbers = with_vertices(old, export.ours, label_names, export.labels, only=True)
        new, records = _with_edges(new, export, numbers)
        misspelt = 0
        if len(new.open) and not self.fold_ids:
            misspelt = int(np.count_nonzero(look_like_ours(new.far, new.ours)[second(new.open)]))
        new = replace(
            new,
            fold_ids=self.fold_ids,
            misspelt=misspelt,
            as_of=self.as_of,
            columns=tuple(export.values),
        )
        if not (self.yes or self.dry_run):
            _check_drop(old, new)
        differs = not _alike(old, new)
        return replace(
            ledger,
            edition=new,
            reading=ledger.reading if self.reading is None else self.reading,
            loaded=int(time.time()),
            new_records=records,
        ), int(differs)


class SyncText(_Sync, frozen=True):
    route = "sync"
    labels: dict[str, str]
    """All our vertices."""
    edges: list[Pair]

    def numbered(self) -> Sync:
        options = {name: getattr(self, name) for name in _Sync.__struct_fields__}
        return Sync(Export.of_text(self.labels, self.edges), **options)


def _with_edges(edition: Edition, export: Opened, numbers: Array) -> tuple[Edition, Records]:
    """A record with neither end ours is skipped."""
    # Our ids have the lowest numbers of the export.
    near, other, ours = export.ends.min(axis=1), export.ends.max(axis=1), len(export.ours)
    is_inner, is_outer = (other < ours) & (near != other), (near < ours) & (other >= ours)
    near_ends, far_ends = numbers[near[is_outer]], other[is_outer] - ours
    if len(far_ends) > MAX_OPEN_EDGES and len(distinct(pack(near_ends, far_ends))) > MAX_OPEN_EDGES:
        raise UsageError(f"a party can have at most {MAX_OPEN_EDGES:,} open edges")
    far, far_numbers = edition.far.including(export.far)
    inner = pack_inner(numbers[near[is_inner]], numbers[other[is_inner]])
    outer = pack(near_ends, far_numbers[far_ends])
    records = Records(_rows(inner, export, is_inner), _rows(outer, export, is_outer))
    outer = distinct(outer)
    # An edge whose owner we were told stays with that link.
    links = {
        name: replace(one, listed=common(one.listed, outer), offered=common(one.offered, outer))
        for name, one in edition.links.items()
    }
    edition = replace(edition, inner=distinct(inner), far=far, links=links)
    return replace(edition, open=minus(outer, edition.placed())), records


def _rows(edges: Keys, export: Opened, chosen: Array) -> Array:
    rows = np.zeros(len(edges) if export.values else 0, RECORD)
    for name, values in export.values.items():
        rows["edge"], rows[name] = edges, values[chosen]
    return rows


def _alike(old: Edition, new: Edition) -> bool:
    arrays = [(old.labels, new.labels), (old.inner, new.inner), (old.open, new.open)]
    for name, lists in new.links.items():
        arrays += [(old.links[name].listed, lists.listed), (old.links[name].offered, lists.offered)]
    terms = (old.fold_ids, old.as_of, old.columns) == (new.fold_ids, new.as_of, new.columns)
    return terms and all(same(*pair) for pair in arrays)


def _check_drop(old: Edition, new: Edition) -> None:
    """Half of a week's transfers are new the next week, so edges that are replaced weigh less."""
    had, has = old.outer(), new.outer()
    vertices, edges = old.vertices, len(old.inner) + len(had)
    vertices_gone = int(np.count_nonzero(old.ours.live & ~new.ours.live[: len(old.ours)]))
    edges_gone = len(minus(old.inner, new.inner)) + len(minus(had, has))
    if (
        2 * vertices_gone > vertices
        or 2 * (vertices_gone + edges_gone) > vertices + edges
        or 2 * (len(new.inner) + len(has)) < edges
    ):
        raise UsageError(
            f"these files would drop {vertices_gone:,} of our {vertices:,} vertices and "
            f"{edges_gone:,} of our {edges:,} edges, so nothing was changed. If they are the right "
            "files, give --yes; --dry-run shows all that would change"
        )
