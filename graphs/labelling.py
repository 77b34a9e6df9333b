"""Giving each vertex its one label, from a table, a mapping or an attribute."""

import os
from collections.abc import Collection, Mapping

from fedkcore.graphs import limits
from fedkcore.graphs.builder import Builder
from fedkcore.graphs.errors import InputError, counted, listed, mistake, quoted
from fedkcore.graphs.graph import UNLABELLED
from fedkcore.graphs.label_table import read_label_table
from fedkcore.graphs.names import as_text, doubts, fault_in
from fedkcore.graphs.options import ReadOptions
from fedkcore.graphs.readers.objects import Ids

_NO_OPTIONS = ReadOptions()


def read_labels(
    path: str | os.PathLike[str], options: ReadOptions = _NO_OPTIONS, notes: list[str] | None = None
) -> dict[str, str]:
    """A label table on its own: each id in it and its label. Guesses are added to `notes`."""
    table = read_label_table(path, options, (), [] if notes is None else notes)
    return _checked(os.fspath(path), table)


def label_vertices(builder: Builder, options: ReadOptions, own: dict[str, str]) -> dict[str, str]:
    """Every vertex and its label. `own` has the labels that stand when the options give none."""
    name, known = builder.name, builder.vertices
    if isinstance(options.labels, str | os.PathLike):
        name = os.fspath(options.labels)
        named = _by_name(builder)
        table = read_label_table(options.labels, options, known | named, builder.notes)
        given = _keyed_by_id(table, named, builder)
    elif options.labels is not None:
        name, given = "labels", _from_mapping(options.labels, known)
    elif options.id_column is not None:
        raise InputError("--id-column names a column of the label table, so it needs --labels")
    elif options.label_column is not None:
        given = _from_attribute(builder, options.label_column)
    else:
        if builder.attributes and not own:
            builder.note(f"for labels, give --label-column one of {listed([*builder.attributes])}")
        return _checked(name, dict.fromkeys(known, "") | own)

    builder.check_size(len(known.keys() | given.keys()), None)
    labels = _checked(name, dict.fromkeys(known, "") | given)
    remarks = doubts([label for label in dict.fromkeys(given.values()) if label], "labels")
    if extra := [vertex for vertex in given if vertex not in known]:
        number = counted(len(extra), "vertex", "vertices")
        remarks.append(f"added {number} with no edges, such as {quoted(extra[0])}")
    if bare := [vertex for vertex in labels if not given.get(vertex)]:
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


def _keyed_by_id(table: dict[str, str], named: dict[str, str], builder: Builder) -> dict[str, str]:
    """NetworkX numbers the nodes of GML and Pajek afresh, and keeps the real ids as names."""
    by_id, by_name = len(table.keys() & builder.vertices.keys()), len(table.keys() & named.keys())
    if by_name == by_id and any(named.get(key, key) != key for key in table):
        builder.note(
            "the label table fits both the ids and the names of the vertices; used the ids"
        )
    if by_name <= by_id:
        return table
    if clash := next((key for key in table if key not in named and key in builder.vertices), None):
        cause = f"the label table has mostly names of vertices, but {quoted(clash)} is an id"
        raise mistake(builder.name, None, f"{cause}: use one or the other")
    builder.note("matched the label table to the names of the vertices, not to their ids")
    return {named.get(key, key): label for key, label in table.items()}


def _from_mapping(mapping: Mapping[object, object], known: Collection[str]) -> dict[str, str]:
    if not hasattr(mapping, "items"):
        raise InputError(f"labels is a path or a mapping, not a {type(mapping).__name__}")
    ids = Ids()
    given = {ids(vertex): as_text(label) for vertex, label in mapping.items()}
    for vertex in given:
        if fault := fault_in(vertex, "vertex id"):
            raise mistake("labels", None, fault)
    if given and not any(vertex in known for vertex in given):
        examples = f"such as {quoted(next(iter(given)))}, is a vertex"
        raise mistake("labels", None, f"no key, {examples}, such as {quoted(next(iter(known)))}")
    return given


def _from_attribute(builder: Builder, wanted: str) -> dict[str, str]:
    names = list(builder.attributes)
    alike = [name for name in names if name.casefold() == wanted.casefold()]
    if wanted in names or len(alike) == 1:
        name = wanted if wanted in names else alike[0]
        if line := builder.changing.get(name):
            cause = f"a vertex has two values of {quoted(name)}: give another --label-column"
            raise mistake(builder.name, line, cause)
        return builder.attributes[name]
    advice = f"--label-column one of {listed(names)}" if names else "a table with --labels"
    raise mistake(builder.name, None, f"no vertex attribute {quoted(wanted)}: give {advice}")


def _checked(name: str, given: dict[str, str]) -> dict[str, str]:
    labels = {vertex: " ".join(label.splitlines()) or UNLABELLED for vertex, label in given.items()}
    distinct = dict.fromkeys(labels.values())
    if len(distinct) > limits.MAX_LABELS:
        cause = f"{len(distinct):,} different labels, above the limit of {limits.MAX_LABELS:,}"
        raise mistake(name, None, f"{cause}: give --label-column a column with fewer values")
    for label in distinct:
        if fault := fault_in(label, "label"):
            raise mistake(name, None, fault)
    return labels
