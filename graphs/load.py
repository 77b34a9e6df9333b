"""The one way in for every graph."""

import os
from dataclasses import replace
from importlib.resources import files

from fedkcore.graphs.builder import Builder
from fedkcore.graphs.errors import InputError, mistake
from fedkcore.graphs.files.containers import STDIN
from fedkcore.graphs.files.text import Text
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


def load_graph(source: object, options: ReadOptions = NO_OPTIONS) -> Graph:
    """Read a path, `-`, `karate`, a Graph, a NetworkX or igraph graph, a data frame, or edges."""
    own: dict[str, str] = {}
    if isinstance(source, str) and source == SAMPLE:
        builder = _read_sample(options)
        own = builder.attributes["club"]
    elif isinstance(source, str | os.PathLike):
        if source == STDIN and isinstance(options.labels, str) and options.labels == STDIN:
            raise InputError("the graph and --labels cannot both be standard input")
        builder = _read_path(source, options)
    elif is_frame(source):
        builder = Builder("data frame", [], options)
        read_edge_table(
            frame_table(builder.name, source, Layout.of_edges(options)), options, builder
        )
    elif isinstance(source, Graph):
        builder = Builder("graph", list(source.notes), options)
        own = {builder.add_vertex(vertex): label for vertex, label in source.labels.items()}
        builder.add_edges((None, a, b) for a, b in source.edges)
    else:
        builder = Builder("graph", [], options)
        read_object(source, builder)
    builder.finish()
    labels = label_vertices(builder, options, own)
    spellings = None if builder.spellings is None else builder.spellings.by_key
    return Graph(labels, builder.edges, tuple(dict.fromkeys(builder.notes)), spellings)


def _read_sample(options: ReadOptions) -> Builder:
    def rows(name: str) -> list[list[str]]:
        lines = (files("fedkcore.graphs") / name).read_text("utf-8").splitlines()
        return [line.split(",") for line in lines if line[0].isdigit()]

    builder = Builder(SAMPLE, [], options)
    for vertex, club in rows("karate_labels.csv"):
        builder.declare(vertex, None, {"club": club})
    builder.add_edges((None, a, b) for a, b in rows("karate_edges.csv"))
    return builder


def _read_path(path: str | os.PathLike[str], options: ReadOptions) -> Builder:
    if options.format is not None:
        options = replace(options, format=named_format(options.format))
    notes: list[str] = []
    with open_parts(path, Layout.of_edges(options), notes, options.format == "xlsx") as parts:
        builder = Builder(parts.name, notes, options)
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
            flag = "--" + name.replace("_", "-")
            raise mistake(parts.name, None, f"read as {kind}, to which {flag} does not apply")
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
