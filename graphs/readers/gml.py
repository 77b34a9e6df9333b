"""GML. igraph rounds long ids and refuses quoted ones; NetworkX refuses repeated edges."""

import html
import re
from collections.abc import Iterator

from fedkcore.graphs.building.builder import Builder, Edge
from fedkcore.graphs.errors import mistake, quoted
from fedkcore.graphs.files.text import Text
from fedkcore.graphs.names import as_text, without_point

_TOKEN = re.compile(r'#[^\n]*|"(?:[^"\\]|\\"(?![ \t]*(?:[\]\n]|$))|\\)*+"|[\[\]"]|[^\s\[\]"]+')
_KEY = re.compile(r"[^\W\d][\w.-]*")
_ENTITY = re.compile(r"&#?\w{1,10};")

Fields = dict[str, str]


def read_gml(text: Text, builder: Builder) -> None:
    edges: list[Edge] = []
    graphs = 0
    for line, path, fields in _blocks(text):
        if path == ("graph", "node"):
            if "id" not in fields:
                raise mistake(text.name, line, "a node has no id")
            builder.declare(fields.pop("id"), line, fields)
        elif path == ("graph", "edge"):
            if "source" not in fields or "target" not in fields:
                raise mistake(text.name, line, "an edge needs a source and a target")
            edges.append((line, fields.pop("source"), fields.pop("target")))
            if fields.keys() - {"id"}:
                builder.ignore("edge attributes")
        elif path == ("graph",):
            if (graphs := graphs + 1) > 1:
                raise mistake(text.name, line, "a second graph starts here: keep only one")
            if fields.get("directed") == "1":
                builder.ignore("direction")
    builder.add_edges_of_declared(edges)


def _blocks(text: Text) -> Iterator[tuple[int, tuple[str, ...], Fields]]:
    """Each `key [ ... ]` of the top two levels as it closes: line, keys so far, plain values."""
    stack: list[tuple[int, str, Fields]] = [(1, "", {})]
    key = None
    for line, token in _tokens(text):
        if key is None and token == "]" and len(stack) > 1:
            start, name, fields = stack.pop()
            if len(stack) <= 2:
                yield start, (*(outer for _, outer, _ in stack[1:]), name), fields
        elif key is None:
            if not _KEY.fullmatch(token):
                raise mistake(text.name, line, f"expected a GML key, found {quoted(token)}")
            key = token
        elif token == "[":
            stack.append((line, key.lower(), {}))
            key = None
        elif token in ("]", '"'):
            raise mistake(text.name, line, f"{quoted(key)} has no value, or a quote is left open")
        else:
            stack[-1][2].setdefault(key, _value(token))
            key = None
    if len(stack) > 1:
        raise mistake(text.name, stack[-1][0], "this [ is never closed; is the file cut short?")


def _tokens(text: Text) -> Iterator[tuple[int, str]]:
    line, offset = 1, 0
    for found in _TOKEN.finditer(text.content):
        line += text.content.count("\n", offset, found.start())
        offset = found.start()
        if not found[0].startswith("#"):
            yield line, found[0]


def _value(token: str) -> str:
    if not token.startswith('"'):
        return "" if token.lower() == "nan" else without_point(token)
    # html.unescape alone would also rewrite `R&notes`, which has no semicolon.
    return as_text(_ENTITY.sub(lambda entity: html.unescape(entity[0]), token[1:-1]))
