"""Pajek networks, read by igraph."""

import re
import tempfile
import warnings

from fedkcore.graphs.building.builder import Builder
from fedkcore.graphs.errors import mistake
from fedkcore.graphs.files.text import Text
from fedkcore.graphs.names import as_text

_VERTICES = re.compile(r"(?im)^[ \t]*\*vertices[ \t]+(\d{1,30})")
_SECTION = re.compile(r"(?im)^[ \t]*\*(\w+)")
_RELATION = re.compile(r"(?im)^([ \t]*\*(?:arcs|edges|arcslist|edgeslist|matrix))\b.*$")
_RELATION_PREFIX = re.compile(r"(?m)^[ \t]*\d+:[ \t]")
_NETWORK_SECTIONS = {"network", "vertices", "arcs", "edges", "arcslist", "edgeslist", "matrix"}
_IGRAPH_ERROR = re.compile(r"Error at \S+ (.*?)(?: -- .*)?", re.DOTALL)


def read_pajek(text: Text, builder: Builder) -> None:
    """Vertices go by their numbers, because names need be neither present nor distinct."""
    import igraph

    content = _one_network(text, builder)
    with tempfile.TemporaryFile() as file, warnings.catch_warnings():
        # Its warnings are about drawing parameters.
        warnings.simplefilter("ignore")
        file.write(content.encode())
        file.seek(0)
        try:
            graph = igraph.Graph.Read_Pajek(file)
        except (igraph.InternalError, ValueError, OverflowError) as error:
            found = _IGRAPH_ERROR.fullmatch(str(error))
            cause = f"not a readable Pajek file: {found[1] if found else error}"
            raise mistake(text.name, None, cause) from None
    if graph.is_directed():
        builder.ignore("direction")
    if graph.is_weighted():
        builder.ignore("weights")
    for vertex in graph.vs:
        attributes = {name: as_text(value) for name, value in vertex.attributes().items()}
        builder.declare(str(vertex.index + 1), None, attributes)
    builder.add_edges((None, str(a + 1), str(b + 1)) for a, b in graph.get_edgelist())


def _one_network(text: Text, builder: Builder) -> str:
    """The network alone, in a form igraph takes, with its lines where they were."""
    start = _VERTICES.search(text.content)
    if start is None:
        raise mistake(text.name, None, "a Pajek file needs a *Vertices line")
    first_line = text.line_at(start.start())
    # igraph sets memory aside for the declared number before it reads any further.
    builder.check_size(int(start[1]), first_line)
    end = None
    for section in _SECTION.finditer(text.content, start.end()):
        kind = section[1].lower()
        is_second = kind == "network" or (kind == "vertices" and end is None)
        if is_second or (end is not None and kind in _NETWORK_SECTIONS - {"vertices"}):
            cause = "a second network starts here, or an unknown section interrupts the first"
            raise mistake(text.name, text.line_at(section.start()), f"{cause}: keep only one")
        if kind not in _NETWORK_SECTIONS and end is None:
            end = section.start()
            builder.note(f"ignored *{section[1]} on line {text.line_at(end)} and what follows")
    # igraph stops at the tags of multi-relational networks, such as `*Arcs :1 "likes"`.
    network = _RELATION.sub(r"\1", text.content[start.start() : end])
    return "%\n" * (first_line - 1) + _RELATION_PREFIX.sub("", network) + "\n"
