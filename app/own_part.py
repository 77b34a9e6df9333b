"""Reading a party's own export and account table."""

import hashlib
import os
import re
from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Any

from fedkcore.display.wording import counted
from fedkcore.graphs import (
    ReadOptions,
    Records,
    Spellings,
    advise_spelling,
    label_map_of,
    load_graph,
    read_labels,
    read_records,
    unguarded,
)
from fedkcore.protocol.errors import UsageError

if TYPE_CHECKING:
    from fedkcore.peer.edges.sync import Sync

_NO_OPTIONS = ReadOptions()
_SAMPLE = 20_000
_GROUPED = re.compile(r"(?i)[a-z]{2}[0-9]{2}(\s[0-9a-z]{1,4}){2,}|\+?[0-9]+(\s[0-9]+)+")
_INTERNATIONAL = re.compile(r"\+[1-9][0-9]{7,14}")
_DIALLED = re.compile(r"0[0-9]{8,15}|[+(0][0-9]*[-(). /][-0-9(). /]{7,}")

Note = Callable[[str], None]
"""Takes what the reader guessed, dropped or doubts, a line at a time."""


def read_own_part(edges: str | None, reading: ReadOptions, as_of: str | None, note: Note) -> "Sync":
    """Our vertices are those of the table in `reading.labels`."""
    from fedkcore.peer.edges.export import Export
    from fedkcore.peer.edges.sync import Sync

    table = str(reading.labels)
    labels = read_label_file(table, reading, note)
    if edges is None:
        export = Export.of_text(labels, [])
    else:
        records = read_records(edges, reading, labels)
        for line in (*records.notes, *_doubts(records, labels, edges, reading)):
            note(line)
        export = Export.of(labels, records.ids, records.ends, records.days, records.amounts)
    files = digests(edges=edges, labels=table)
    return Sync(export, remembered(reading), fold_ids=reading.fold_ids, as_of=as_of, files=files)


def _doubts(
    records: Records, ours: Collection[str], file: str, reading: ReadOptions
) -> Iterator[str]:
    from fedkcore.protocol.data.keys import distinct, pack_inner

    table, ends = reading.labels, records.ends
    strays = ends[ends.min(axis=1) >= len(ours)]
    far = records.ids[len(ours) :]
    advice = advise_spelling(far, ours)
    if len(strays) == len(ends) > 0:
        raise UsageError(
            f"no edge of {file} has an end in {table}, whose ids are like "
            f"{next(iter(ours), '')!r} and not {records.ids[ends[0, 0]]!r}. "
            f"{advice or 'Are these our files, and the right columns?'}"
        )
    if skipped := len(distinct(pack_inner(*strays.T))):
        yield f"skipped {counted(skipped, 'edge')} with neither end in {table}"
    if advice:
        yield f"warning: ids that {table} lacks are taken for other parties'; {advice}"
    for cause, option in _unlike_neighbours(_some(ours), _some(far), reading):
        if option not in (advice or ""):
            yield f"warning: {cause}, so neighbours may spell them otherwise: see {option}"


def _some(ids: Collection[str]) -> list[str]:
    return list(islice(ids, 0, None, len(ids) // _SAMPLE + 1))


def _unlike_neighbours(
    ours: list[str], far: list[str], reading: ReadOptions
) -> Iterator[tuple[str, str]]:
    """Spellings that do no harm within our files, but under which an edge may match nowhere."""
    ids = ours + far
    if not reading.fold_ids:
        for one in islice((x for x in ids if _GROUPED.fullmatch(x) or unguarded(x) != x), 1):
            yield f"ids such as {one!r} have spaces, guards or hidden marks", "--fold-ids"
    if reading.id_kind is not None:
        return
    dialled = next(filter(_DIALLED.fullmatch, ids), None)
    if dialled and (dialled[0] == "+" or any(map(_INTERNATIONAL.fullmatch, ids))):
        yield f"phone numbers such as {dialled!r} are not in international form", "--id-kind phone"
        return
    numbers = [[one for one in side if one.isdigit()] for side in (ours, far)]
    for whole, cut in (numbers, numbers[::-1]):
        padded = {len(one) for one in whole if one[0] == "0" and len(one) > 1}
        short = [one for one in cut if len(one) < min(padded, default=0)]
        if short and not any(one[0] == "0" and len(one) > 1 for one in cut):
            yield f"ids such as {short[0]!r} may have lost leading zeros", "--id-kind number"


def remembered(reading: ReadOptions) -> dict[str, Any]:
    """The options that were given, but for the table of labels, which is new each time."""
    given = {
        name: "\n".join(value) if isinstance(value, tuple) else value
        for name, value in vars(reading).items()
        if name != "labels" and value is not getattr(_NO_OPTIONS, name)
    }
    if isinstance(label_map := reading.label_map, str | os.PathLike):
        given["label_map"] = os.fspath(Path(label_map).absolute())
    elif label_map is not None:
        given["label_map"] = label_map_of(reading)
    return given


def with_same_options(reading: ReadOptions, last: dict[str, Any] | None) -> ReadOptions:
    """As last time, except where `reading` says otherwise."""
    if last is None:
        raise UsageError(
            "this party does not know how its files were last read. Give the options once more, "
            "without --same-options"
        )
    unset = (name for name in last if getattr(reading, name, 0) is getattr(_NO_OPTIONS, name, 1))
    return replace(reading, **{name: last[name] for name in unset})


def read_label_file(file: str, reading: ReadOptions, note: Note) -> dict[str, str]:
    notes: list[str] = []
    labels = read_labels(file, reading, notes)
    for line in notes:
        note(line)
    return labels


def read_edges(
    file: str, reading: ReadOptions, ours: Iterable[str], note: Note
) -> list[tuple[str, str]]:
    """If ids are folded, `ours` have the last word on how they are spelled."""
    unlabelled = replace(reading, labels=None, label_column=None, id_column=None, label_map=None)
    graph = load_graph(file, unlabelled)
    for line in graph.notes:
        note(line)
    if not reading.fold_ids:
        return graph.edges
    first = Spellings(ours).first
    spelled = {vertex: first(vertex) for vertex in graph.labels}
    return [(spelled[a], spelled[b]) for a, b in graph.edges]


def digests(**paths: str | None) -> dict[str, str]:
    """For the audit log. A folder has the SHA-256 of its files' digests, and a pipe has none."""
    found = {}
    for role, name in paths.items():
        path = None if name in (None, "-") else Path(str(name))
        if path is not None and path.is_file():
            found[role] = _digest(path)
        elif path is not None and path.is_dir():
            parts = sorted(_digest(part) for part in path.rglob("*") if part.is_file())
            found[role] = hashlib.sha256("".join(parts).encode()).hexdigest()
    return found


def _digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
