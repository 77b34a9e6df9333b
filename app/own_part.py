"""Reading a party's own export and account table."""

import hashlib
from collections.abc import Callable, Collection
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from fedkcore.display.wording import counted
from fedkcore.graphs import ReadOptions, Spellings, advise_folding, load_graph, read_labels
from fedkcore.protocol.errors import UsageError

if TYPE_CHECKING:
    from fedkcore.peer.home.sync import Sync


Note = Callable[[str], None]
"""Takes what the reader guessed, dropped or doubts, a line at a time."""


def read_own_part(edges: str | None, reading: ReadOptions, as_of: str | None, note: Note) -> "Sync":
    """Our vertices are those of the table in `reading.labels`."""
    from fedkcore.peer.home.sync import Sync

    table = str(reading.labels)
    labels = read_label_file(table, reading, note)
    pairs = [] if edges is None else read_edges(edges, reading, labels, note)
    ours = [(a, b) for a, b in pairs if a in labels or b in labels]
    far = {end for edge in pairs for end in edge if end not in labels}
    advice = None if reading.fold_ids else advise_folding(far, labels)
    if pairs and not ours:
        raise UsageError(
            f"no edge of {edges} has an end in {table}, whose ids are like "
            f"{next(iter(labels), '')!r} and not {pairs[0][0]!r}. "
            f"{advice or 'Are these our files, and the right columns?'}"
        )
    if len(ours) < len(pairs):
        note(f"skipped {counted(len(pairs) - len(ours), 'edge')} with neither end in {table}")
    if advice:
        note(f"warning: ids that {table} lacks are taken for other parties'; {advice}")
    files = digests(edges=edges, labels=table)
    return Sync(labels, ours, reading.fold_ids, as_of, files=files)


def read_label_file(file: str, reading: ReadOptions, note: Note) -> dict[str, str]:
    notes: list[str] = []
    labels = read_labels(file, reading, notes)
    for line in notes:
        note(line)
    return labels


def read_edges(
    file: str, reading: ReadOptions, ours: Collection[str], note: Note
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
