"""The one way in for every graph."""

import os
from dataclasses import replace
from importlib.resources import files
from typing import TYPE_CHECKING

from fedkcore.graphs.building.builder import Builder, Keep
from fedkcore.graphs.errors import InputError, mistake
from fedkcore.graphs.files.containers import STDIN
from fedkcore.graphs.files.text import Text
from fedkcore.graphs.folding import fold_ids
from fedkcore.graphs.formats import guess_format, named_format
from fedkcore.graphs.graph import Graph
from fedkcore.graphs.labels.labelling import label_vertices
from fedkcore.graphs.options import NO_OPTIONS, Layout, ReadOptions
from fedkcore.graphs.readers.edge_table import read_edge_table
from fedkcore.graphs.readers.gml import read_gml
from fedkcore.graphs.readers.json_graphs import read_json_graph
from fedkcore.graphs.readers.lists import read_adjacency_list, read_sif
from fedkcore.graphs.readers.matrix_market import read_matrix_market
from fedkcore.graphs.readers.objects import read_object
from fedkcore.graphs.readers.pajek import read_pajek
from fedkcore.graphs.readers.xml_graphs import read_xml_graph
from fedkcore.graphs.tables.cells import SPACES
from fedkcore.graphs.tables.opening import Parts, open_parts
from fedkcore.graphs.tables.typed import frame_table, is_frame

if TYPE_CHECKING:
    from fedkcore.graphs.building.ours import Ours

SAMPLE = "karate"

_EDGE_TABLES = ("edgelist", "csv", "tsv", "xlsx", "parquet")
_DOCUMENTS = {
    "gml": read_gml,
    "graphml": read_xml_graph,
    "gexf": read_xml_graph,
    "pajek": read_pajek,
    "json": read_json_graph,
}
# These options change the graph, so ignoring one would be a silent misread.
_ONLY_FOR = {
    "source_column": _EDGE_TABLES,
    "target_column": _EDGE_TABLES,
    "split_cells": _EDGE_TABLES,
    "bipartite": (*_EDGE_TABLES, "mtx"),
}
_NOT_FOR = "read as {}, to which {} does not apply"
_DETAILS = {"time_column": "time_format", "amount_column": "decimal"}
"""Columns that only a table has, and the option that says how each is written."""


def load_graph(
    source: object, options: ReadOptions = NO_OPTIONS, keep: Keep | None = None
) -> Graph:
    """Read a path, `-`, `karate`, a Graph, a NetworkX or igraph graph, a data frame, or edges."""
    is_piped = isinstance(source, str) and source == STDIN
    if is_piped and isinstance(options.labels, str) and options.labels == STDIN:
        raise InputError("the graph and --labels cannot both be standard input")
    builder, own = read_source(source, options, by_row=keep is not None)
    labels = label_vertices(builder, options, own)
    spellings = None
    if options.fold_ids:
        keys = zip(fold_ids(list(labels)), labels, strict=True)
        spellings = {vertex if key == vertex else key: vertex for key, vertex in keys}
    notes = tuple(dict.fromkeys(builder.notes))
    return Graph(labels, builder.edges(keep), notes, spellings, id_form=builder.form)


def read_source(
    source: object, options: ReadOptions, ours: "Ours | None" = None, by_row: bool = False
) -> tuple[Builder, dict[str, str]]:
    """The finished builder, and the labels that the source has of its own."""
    for column, form in _DETAILS.items():
        if getattr(options, form) is not None and getattr(options, column) is None:
            raise InputError(f"{_flag(form)} says how a column is written: give {_flag(column)}")
    own: dict[str, str] = {}
    if isinstance(source, str) and source == SAMPLE:
        builder = Builder(SAMPLE, [], options, ours, by_row)
        _refuse_details(builder.name, "a sample", options)
        _read_sample(builder)
        own = builder.attributes["club"]
    elif isinstance(source, str | os.PathLike):
        builder = _read_path(source, options, ours, by_row)
    elif is_frame(source):
        builder = Builder("data frame", [], options, ours, by_row)
        table = frame_table(builder.name, source, Layout.of_edges(options))
        read_edge_table(table, options, builder)
    else:
        notes = list(source.notes) if isinstance(source, Graph) else []
        builder = Builder("graph", notes, options, ours, by_row)
        _refuse_details(builder.name, f"a {type(source).__name__}", options)
        if isinstance(source, Graph):
            kept = (pair for pair in source.labels.items() if pair[0] not in builder.missing)
            own = {builder.add_vertex(vertex): label for vertex, label in kept}
            builder.add_edges((None, a, b) for a, b in source.edges)
        else:
            read_object(source, builder)
    builder.finish()
    return builder, own


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def _refuse_details(name: str, kind: str, options: ReadOptions) -> None:
    for column in (*_DETAILS, "source_id", "where"):
        if getattr(options, column) not in (None, ()):
            raise mistake(name, None, _NOT_FOR.format(kind, _flag(column)) + ": it needs a table")


def _read_sample(builder: Builder) -> None:
    def rows(name: str) -> list[list[str]]:
        lines = (files("fedkcore.graphs") / name).read_text("utf-8").splitlines()
        return [line.split(",") for line in lines if line[0].isdigit()]

    for vertex, club in rows("karate_labels.csv"):
        builder.declare(vertex, None, {"club": club})
    builder.add_edges((None, a, b) for a, b in rows("karate_edges.csv"))


def _read_path(
    path: str | os.PathLike[str], options: ReadOptions, ours: "Ours | None", by_row: bool
) -> Builder:
    if options.format is not None:
        options = replace(options, format=named_format(options.format))
    notes: list[str] = []
    with open_parts(path, Layout.of_edges(options), notes, options.format == "xlsx") as parts:
        builder = Builder(parts.name, notes, options, ours, by_row)
        _read_parts(parts, options, builder)
    return builder


def _read_parts(parts: Parts, options: ReadOptions, builder: Builder) -> None:
    texts = [part for part in parts.contents if isinstance(part, Text)]
    if texts:
        kind = options.format or guess_format(texts[0])
    else:
        kind = "adjlist" if options.format == "adjlist" else "edgelist"
    for name, kinds in _ONLY_FOR.items():
        if getattr(options, name) and kind not in kinds:
            raise mistake(parts.name, None, _NOT_FOR.format(kind, _flag(name)))
    if kind not in _EDGE_TABLES:
        _refuse_details(parts.name, kind, options)
    if kind == "parquet":
        raise mistake(parts.name, None, "this is text, not Parquet: leave out --format")
    if len(texts) > 1 and kind in (*_DOCUMENTS, "mtx"):
        cause = f"only a table may come in parts, and {texts[0].name} is {kind}"
        raise mistake(parts.name, None, f"{cause}: name one file, or give --member")
    if kind in _DOCUMENTS:
        _DOCUMENTS[kind](texts[0], builder)
    elif kind == "mtx":
        read_matrix_market(texts[0], options, builder)
    elif kind == "sif":
        # Cytoscape's rule: one tab anywhere makes tabs the delimiter, so names may have spaces.
        has_tab = any("\t" in block for text in texts for block in text.blocks())
        read_sif(parts.table("\t" if has_tab else SPACES), builder)
    elif kind == "adjlist":
        read_adjacency_list(parts.table(), builder)
    else:
        read_edge_table(parts.table("\t" if kind == "tsv" else None), options, builder)
