"""Giving each vertex its one label, from a table, a mapping or an attribute."""

import os
from typing import Any

from fedkcore.graphs import limits
from fedkcore.graphs.building.builder import Builder
from fedkcore.graphs.doubts.remarks import label_doubts, vertex_doubts
from fedkcore.graphs.doubts.twins import advise_spelling
from fedkcore.graphs.errors import InputError, counted, listed, mistake, quoted
from fedkcore.graphs.folding import Spellings
from fedkcore.graphs.graph import UNLABELLED
from fedkcore.graphs.id_kinds import IdForm
from fedkcore.graphs.labels.mapping import map_labels
from fedkcore.graphs.labels.table import read_label_table
from fedkcore.graphs.names import as_text, fault_in
from fedkcore.graphs.options import NO_OPTIONS, ReadOptions
from fedkcore.graphs.readers.objects import Ids
from fedkcore.graphs.tables.opening import name_of
from fedkcore.graphs.tables.typed import is_frame


def read_labels(
    path: object, options: ReadOptions = NO_OPTIONS, notes: list[str] | None = None
) -> dict[str, str]:
    """A label table on its own, by path or as a data frame: each id in it and its label.

    Guesses are added to `notes`.
    """
    name, notes = name_of(path, "labels"), [] if notes is None else notes
    table = read_label_table(path, options, IdForm(options).spellings(), notes)
    notes.extend(f"warning: {name}: {doubt}" for doubt in vertex_doubts(table))
    return _checked(name, map_labels(table, options, notes))


def label_vertices(builder: Builder, options: ReadOptions, own: dict[str, str]) -> dict[str, str]:
    """Every vertex and its label. `own` has the labels that stand when the options give none."""
    name, known = builder.name, dict.fromkeys(builder.vertices, "")
    if isinstance(options.labels, str | os.PathLike) or is_frame(options.labels):
        name = name_of(options.labels, "labels")
        named = _by_name(builder)
        ids = builder.form.spellings(known | named if named else known)
        table = read_label_table(options.labels, options, ids, builder.notes)
        given = _keyed_by_id(table, named, known, builder)
    elif options.labels is not None:
        name, given = "labels", _from_mapping(options.labels, known, builder.form)
    elif options.id_column is not None:
        raise InputError("--id-column names a column of the label table, so it needs --labels")
    elif options.label_column is not None:
        given = _from_attribute(builder, options.label_column)
    else:
        if builder.attributes and not own:
            builder.note(f"for labels, give --label-column one of {listed([*builder.attributes])}")
        return _checked(name, map_labels(known | own, options, builder.notes))

    builder.check_size(len(known.keys() | given.keys()), None)
    mapped = map_labels(known | given, options, builder.notes)
    labels = _checked(name, mapped)
    remarks = label_doubts([label for label in dict.fromkeys(mapped.values()) if label])
    if extra := [vertex for vertex in given if vertex not in known]:
        number = counted(len(extra), "vertex", "vertices")
        remarks.append(f"added {number} with no edges, such as {quoted(extra[0])}")
        if advice := advise_spelling(extra, known):
            builder.notes.append(f"warning: {name}: {advice}")
    if bare := [vertex for vertex in labels if not mapped[vertex]]:
        number = counted(len(bare), "vertex", "vertices")
        remarks.append(f"no label for {number}, such as {quoted(bare[0])}: now {UNLABELLED!r}")
    builder.notes.extend(f"{name}: {remark}" for remark in remarks)
    return labels


def _by_name(builder: Builder) -> dict[str, str]:
    """Name to id, if the file gives each vertex a name of its own besides its id."""
    for attribute in ("label", "name"):
        names = builder.attributes.get(attribute, {})
        named = {name: vertex for vertex, name in names.items() if name}
        if len(named) == len(builder.vertices):
            return named
    return {}


def _keyed_by_id(
    table: dict[str, str], named: dict[str, str], known: dict[str, str], builder: Builder
) -> dict[str, str]:
    """NetworkX numbers the nodes of GML and Pajek afresh, and keeps the real ids as names."""
    by_id, by_name = len(table.keys() & known.keys()), len(table.keys() & named.keys())
    if by_name == by_id and any(named.get(key, key) != key for key in table):
        builder.note("the label table fits both the ids and the names of vertices; used the ids")
    if by_name <= by_id:
        return table
    if clash := next((key for key in table if key not in named and key in known), None):
        cause = f"the label table has mostly names of vertices, but {quoted(clash)} is an id"
        raise mistake(builder.name, None, f"{cause}: use one or the other")
    builder.note("matched the label table to the names of the vertices, not to their ids")
    return {named.get(key, key): label for key, label in table.items()}


def _from_mapping(mapping: Any, known: dict[str, str], form: IdForm) -> dict[str, str]:
    if not hasattr(mapping, "items"):
        kind = type(mapping).__name__
        raise InputError(f"labels is a data frame, a path or a mapping, not a {kind}")
    ids, spellings = Ids(), form.spellings(known)
    given: dict[str, str] = {}
    for key, value in mapping.items():
        vertex, label = ids(key), as_text(value)
        if fault := fault_in(vertex, "vertex id"):
            raise mistake("labels", None, fault)
        vertex = spellings.add(vertex) if isinstance(spellings, Spellings) else vertex
        if given.setdefault(vertex, label) != label:
            cause = f"{quoted(vertex)} has the labels {quoted(given[vertex])} and {quoted(label)}"
            raise mistake("labels", None, f"{cause}: keep one")
    if given and given.keys().isdisjoint(known):
        cause = f"no key, such as {quoted(next(iter(given)))}, is a vertex"
        advice = advise_spelling(given, known) or f"the graph has {quoted(next(iter(known)))}"
        raise mistake("labels", None, f"{cause}: {advice}")
    return given


def _from_attribute(builder: Builder, wanted: str) -> dict[str, str]:
    names = list(builder.attributes)
    alike = [name for name in names if name.casefold() == wanted.casefold()]
    if wanted in names or len(alike) == 1:
        name = wanted if wanted in names else alike[0]
        if name in builder.changing:
            cause = f"a vertex has two values of {quoted(name)}: give another --label-column"
            raise mistake(builder.name, builder.changing[name], cause)
        return builder.attributes[name]
    advice = f"--label-column one of {listed(names)}" if names else "a table with --labels"
    raise mistake(builder.name, None, f"no vertex attribute {quoted(wanted)}: give {advice}")


def _checked(name: str, given: dict[str, str]) -> dict[str, str]:
    tidied = {
        label: " ".join(label.splitlines()) or UNLABELLED for label in dict.fromkeys(given.values())
    }
    distinct = dict.fromkeys(tidied.values())
    if len(distinct) > limits.MAX_LABELS:
        cause = f"{len(distinct):,} different labels, above the limit of {limits.MAX_LABELS:,}"
        raise mistake(name, None, f"{cause}: give --label-column a column with fewer values")
    for label in distinct:
        if fault := fault_in(label, "label"):
            raise mistake(name, None, fault)
    if all(label == tidy for label, tidy in tidied.items()):
        return given
    return {vertex: tidied[label] for vertex, label in given.items()}
