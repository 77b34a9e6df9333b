"""GraphML and GEXF, on defusedxml. igraph has no GEXF, and drops the nested graphs of GraphML."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from xml.sax import SAXParseException
from xml.sax.handler import ContentHandler
from xml.sax.xmlreader import AttributesImpl

from fedkcore.graphs.building.builder import Builder, Edge
from fedkcore.graphs.errors import mistake, quoted
from fedkcore.graphs.files.text import Text
from fedkcore.graphs.names import as_text, without_point

_CHUNK = 1 << 20
_MAX_DEPTH = 200
_REAL_TYPES = ("float", "double", "bigdecimal")
_REFERENCE = re.compile(
    r"(?s)<!--.*?-->|<!\[CDATA\[.*?\]\]>|<\?.*?\?>|(&(?!#|(?:amp|lt|gt|quot|apos);)[^\s&;]++;)"
)


@dataclass
class _Element:
    tag: str
    line: int
    fields: dict[str, str]
    parent: "_Element | None"
    text: list[str] = field(default_factory=list)
    values: dict[str, str] = field(default_factory=dict)


@dataclass
class _Key:
    """A declared vertex attribute."""

    name: str
    is_real: bool
    default: str = ""


class _Handler(ContentHandler):
    """Hands over each element as it closes, so that no tree is ever built."""

    def __init__(self, name: str) -> None:
        super().__init__()
        self.name = name
        self.closed: list[_Element] = []
        self.open: list[_Element] = []
        self.line: Callable[[], int] = lambda: 0

    def startElement(self, name: str, attrs: AttributesImpl) -> None:  # noqa: N802
        if len(self.open) > _MAX_DEPTH:
            raise mistake(self.name, self.line(), f"elements nest more than {_MAX_DEPTH} deep")
        parent = self.open[-1] if self.open else None
        self.open.append(_Element(name.rpartition(":")[2], self.line(), dict(attrs), parent))

    def characters(self, content: str) -> None:
        if self.open[-1].tag in ("data", "default"):
            self.open[-1].text.append(content)

    def endElement(self, name: str) -> None:  # noqa: N802
        self.closed.append(self.open.pop())


def _elements(text: Text) -> Iterator[_Element]:
    from defusedxml import DefusedXmlException, sax

    handler, parser = _Handler(text.name), sax.make_parser()
    parser.setContentHandler(handler)
    # Old GraphML names a DTD. It is never fetched, and entities stay forbidden.
    parser.forbid_external = False
    content = text.content.lstrip()
    skipped = text.line_at(len(text.content) - len(content)) - 1
    handler.line = lambda: skipped + parser.getLineNumber()
    try:
        for start in range(0, len(content), _CHUNK):
            parser.feed(content[start : start + _CHUNK])
            yield from handler.closed
            handler.closed.clear()
        parser.close()
        yield from handler.closed
    except SAXParseException as error:
        cause = f"not well-formed XML: {error.getMessage()}"
        raise mistake(text.name, skipped + (error.getLineNumber() or 0), cause) from None
    except DefusedXmlException:
        raise mistake(text.name, None, "XML that declares entities is not read") from None
    _refuse_undefined_entities(text)


def _refuse_undefined_entities(text: Text) -> None:
    """Where a DTD might define an entity, expat drops it: in an attribute, without any sign."""
    if "<!DOCTYPE" in text.content:
        for found in _REFERENCE.finditer(text.content):
            if found[1]:
                cause = f"the entity {quoted(found[1])} is not defined: write the character itself"
                raise mistake(text.name, text.line_at(found.start()), cause)


def read_xml_graph(text: Text, builder: Builder) -> None:
    """The two formats differ in little but how they spell attributes, so one reader serves."""
    keys: dict[str, _Key] = {}
    edges: list[Edge] = []
    graphs = 0
    for element in _elements(text):
        fields, parent = element.fields, element.parent
        if parent is None:
            continue
        owner = parent.parent if parent.tag == "attvalues" else parent
        match element.tag:
            case "node" if parent.tag in ("graph", "nodes"):
                vertex = _required(text, element, "id")
                builder.declare(vertex, element.line, _attributes(element, keys))
            case "edge" if parent.tag in ("graph", "edges"):
                ends = _required(text, element, "source"), _required(text, element, "target")
                edges.append((element.line, *ends))
                if element.values or "weight" in fields:
                    builder.ignore("edge attributes")
                if "start" in fields or "end" in fields:
                    builder.ignore("times")
            case "data":
                parent.values[fields.get("key", "")] = "".join(element.text)
            case "attvalue" if owner is not None:
                key, value = fields.get("for", fields.get("id", "")), fields.get("value", "")
                if owner.values.setdefault(key, value) != value and owner.tag == "node":
                    builder.changing[keys[key].name if key in keys else key] = element.line
            case "spell" | "slice":
                builder.ignore("times")
            case "default":
                parent.text = element.text
            case "key" | "attribute" if _is_for_vertices(element, parent):
                keys[fields.get("id", "")] = _key(element)
            case "hyperedge":
                raise mistake(text.name, element.line, "hyperedges are not read")
            case "graph":
                if "directed" in (fields.get("edgedefault"), fields.get("defaultedgetype")):
                    builder.ignore("direction")
                if parent.parent is None and (graphs := graphs + 1) > 1:
                    cause = "a second graph starts here: keep only one"
                    raise mistake(text.name, element.line, cause)
    builder.add_edges_of_declared(edges)


def _required(text: Text, element: _Element, name: str) -> str:
    if name not in element.fields:
        raise mistake(text.name, element.line, f"this {element.tag} has no {quoted(name)}")
    return as_text(element.fields[name])


def _is_for_vertices(element: _Element, parent: _Element) -> bool:
    if element.tag == "key":
        return element.fields.get("for", "all") in ("node", "all")
    return parent.fields.get("class") == "node"


def _key(element: _Element) -> _Key:
    fields = element.fields
    name = fields.get("attr.name") or fields.get("title") or fields.get("id", "")
    kind = fields.get("attr.type") or fields.get("type")
    return _Key(name, kind in _REAL_TYPES, "".join(element.text))


def _attributes(node: _Element, keys: dict[str, _Key]) -> dict[str, str]:
    attributes = {"label": as_text(node.fields["label"])} if "label" in node.fields else {}
    defaults = {name: key.default for name, key in keys.items() if key.default}
    for name, raw in (defaults | node.values).items():
        key = keys.get(name) or _Key(name, is_real=False)
        value = as_text(raw)
        if key.is_real:
            value = "" if value.lower() == "nan" else without_point(value)
        if value:
            attributes[key.name] = value
    return attributes
