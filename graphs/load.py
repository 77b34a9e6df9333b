"""The one way in for every graph."""

import os
from dataclasses import replace
from importlib.resources import files

from fedkcore.graphs.builder import Builder
from fedkcore.graphs.errors import InputError, mistake
from fedkcore.graphs.formats import guess_format, named_format
from fedkcore.graphs.graph import Graph
from fedkcore.graphs.labelling import label_vertices
from fedkcore.graphs.options import NO_OPTIONS, ReadOptions
from fedkcore.graphs.readers.edge_table import read_edge_table
from fedkcore.graphs.readers.gml import read_gml
from fedkcore.graphs.readers.lists import read_adjacency_list, read_sif
from fedkcore.graphs.readers.matrix_market import read_matrix_market
from fedkcore.graphs.readers.objects import read_object
from fedkcore.graphs.readers.pajek import read_pajek
from fedkcore.graphs.readers.xml_graphs import read_xml_graph
from fedkcore.graphs.source import STDIN, Source, read_source
from fedkcore.graphs.tables.table import Layout, text_table
from fedkcore.graphs.tables.workbook import EDGE_SHEETS, sheet_table
from fedkcore.graphs.text import Text, decode

SAMPLE = "karate"

_EDGE_TABLES = ("edgelist", "csv", "tsv")
# These options change the graph, so ignoring one would be a silent misread.
_ONLY_FOR = {
    "source_column": _EDGE_TABLES,
    "target_column": _EDGE_TABLES,
    "split_cells": _EDGE_TABLES,
    "bipartite": (*_EDGE_TABLES, "mtx"),
}


def load_graph(source: object, options: ReadOptions = NO_OPTIONS) -> Graph:
    """Read a path, `-`, `karate`, a Graph, a NetworkX or igraph graph, or an iterable of edges."""
    own: dict[str, str] = {}
    if isinstance(source, str) and source == SAMPLE:
        builder = _read_sample(options)
        own = builder.attributes["club"]
    elif isinstance(source, str | os.PathLike):
        if source == STDIN and isinstance(options.labels, str) and options.labels == STDIN:
            raise InputError("the graph and --labels cannot both be standard input")
        builder = _read_file(read_source(source), options)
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
    return Graph(labels, list(builder.edges), tuple(dict.fromkeys(builder.notes)), spellings)


def _read_sample(options: ReadOptions) -> Builder:
    def rows(name: str) -> list[list[str]]:
        lines = (files("fedkcore.graphs") / name).read_text("utf-8").splitlines()
        return [line.split(",") for line in lines if line[0].isdigit()]

    builder = Builder(SAMPLE, [], options)
    for vertex, club in rows("karate_labels.csv"):
        builder.declare(vertex, None, {"club": club})
    builder.add_edges((None, a, b) for a, b in rows("karate_edges.csv"))
    return builder


def _read_file(source: Source, options: ReadOptions) -> Builder:
    builder = Builder(source.name, [], options)
    if options.format is not None:
        options = replace(options, format=named_format(options.format))
    if source.is_zip or options.format == "xlsx":
        table = sheet_table(source, Layout.of_edges(options), EDGE_SHEETS, builder.notes)
        if options.format == "adjlist":
            read_adjacency_list(table, builder)
        else:
            read_edge_table(table, options, builder)
    else:
        text = decode(source, options.encoding, builder.notes)
        if not text.content.strip():
            raise mistake(source.name, None, "the file is empty")
        _read_text(text, options.format or guess_format(text, source.suffix), options, builder)
    return builder


def _read_text(text: Text, kind: str, options: ReadOptions, builder: Builder) -> None:
    layout = Layout.of_edges(options)
    for name, kinds in _ONLY_FOR.items():
        if getattr(options, name) and kind not in kinds:
            flag = "--" + name.replace("_", "-")
            raise mistake(text.name, None, f"read as {kind}, to which {flag} does not apply")
    match kind:
        case "gml":
            read_gml(text, builder)
        case "graphml" | "gexf":
            read_xml_graph(text, builder)
        case "pajek":
            read_pajek(text, builder)
        case "mtx":
            read_matrix_market(text, options, builder)
        case "sif":
            read_sif(text, layout, builder)
        case "adjlist":
            read_adjacency_list(text_table(text, layout), builder)
        case _:
            table = text_table(text, layout, "\t" if kind == "tsv" else None)
            read_edge_table(table, options, builder)
