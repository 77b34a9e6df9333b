"""Which format a file is in. What it holds counts for more than what it is called."""

import re

from fedkcore.graphs.errors import InputError, mistake, quoted
from fedkcore.graphs.files.source import suffix_of
from fedkcore.graphs.files.text import Text
from fedkcore.graphs.options import FORMATS

_ALIASES = {
    "edges": "edgelist",
    "txt": "edgelist",
    "snap": "edgelist",
    "konect": "edgelist",
    "excel": "xlsx",
    "net": "pajek",
    "matrixmarket": "mtx",
    "adj": "adjlist",
    "cyjs": "json",
}
_BY_CONTENT = {
    "json": r'\A\s*(\[\s*)?\{\s*"[^"\n]*"\s*:',
    "graphml": r"(?s)\A\s*(?=<).*?<(\w+:)?graphml[\s>]",
    "gexf": r"(?s)\A\s*(?=<).*?<(\w+:)?gexf[\s>]",
    "mtx": r"(?i)\A\s*%+ ?MatrixMarket",
    "pajek": r"(?im)^[ \t]*\*vertices[ \t]+\d",
    "gml": r"(?im)^(?!#)([^\n]{0,200}[ \t])?graph\s*\[\s*(#|\]|(?!.*=)[a-z_]+\s*[-\[\"\w])",
}
_BY_SUFFIX = {
    ".json": "json",
    ".cyjs": "json",
    ".gml": "gml",
    ".graphml": "graphml",
    ".gexf": "gexf",
    ".mtx": "mtx",
    ".sif": "sif",
    ".adj": "adjlist",
    ".adjlist": "adjlist",
}
_DOT = r'(?im)^[ \t]*(strict\s+)?(di)?graph\s*("[^"\n]*"|\w*)\s*\{(?![\'}])'
_CONVERT = "convert it to an edge list or GraphML"
_STATEMENTS = {
    "a SWIFT MT940 or MT942 statement": r"(?ms)(^|\{4:):20:.*^:(6[012][FM]?|34F):",
    "an OFX or QFX statement": r"(?is)\A\s*(OFXHEADER\s*:|(?=<).*<(\?OFX\s|OFX>))",
    "an ISO 20022 message (camt, pain or pacs)": r"(?s)\A\s*<.*(iso:20022|[<:]BkToCstmr)",
    "a QIF statement": r"(?i)\A\s*!(Type:|Account\n)",
}
_UNREAD_CONTENT = {
    "a Git LFS pointer, not the data itself": r"\Aversion https://git-lfs",
    "a web page": r"(?i)\A\s*(<!doctype html|<html)",
    "XML other than GraphML and GEXF": r"\A\s*<(\?xml|graph[\s>]|!--)",
    "RDF": r"(?m)^(<\w+:[^>\s]*>\s+<\w+:[^>\s]*>\s.*\.\s*$|@prefix\s)",
    "a list in a programming language, or in JSON": r"""\A\s*(\{\s*(["'}]|\d+\s*:)|\[\s*[\[{("\]]"""
    r"""|[\[(][^\n,()\[\]]+,[^\n()\[\]]+[\])],?[ \t]*(\n|$))""",
    "a DIMACS file": r"(?m)^p[ \t]+[a-z]+[ \t]+\d+[ \t]+\d+[ \t]*$",
    "a UCINET DL file": r"(?i)\A\s*dl[\s,]+(n|nr|nm|format)\s*[= ]",
    "a GDF file": r"(?i)\A\s*nodedef>",
    "a Netdraw VNA file": r"(?im)^\*(node|tie) data",
    "a LEDA file": r"(?m)^LEDA\.GRAPH",
    "a Tulip file": r"\A\s*\(tlp\s",
    "a GraphStream DGS file": r"\ADGS00\d",
    "a Ligra adjacency file": r"\A(Weighted)?AdjacencyGraph\n",
    "a Trivial Graph Format file": r"\A(\d+( [^\d\s].*)?\n)+#\n\d+ \d",
    "a graph6 file": r"\A>>(di)?(graph|sparse)6<<",
}
_UNREAD_SUFFIXES = {
    ".metis": "a METIS file",
    ".tgf": "a Trivial Graph Format file",
    ".lgl": "an LGL file",
    ".g6": "a graph6 file",
    ".s6": "a graph6 file",
    ".yaml": "YAML",
    ".yml": "YAML",
}


def named_format(name: str) -> str:
    """The format that the user asked for."""
    key = name.lower().lstrip(".")
    if (known := _ALIASES.get(key, key)) not in FORMATS:
        raise InputError(f"--format {quoted(name)} is not read; choose from {', '.join(FORMATS)}")
    return known


def guess_format(text: Text) -> str:
    head, suffix = text.head(), suffix_of(text.name)
    if re.search(_DOT, head):
        raise _unread(text, "a Graphviz DOT file")
    for name, pattern in _BY_CONTENT.items():
        if re.search(pattern, head):
            return name
    for kind, pattern in _STATEMENTS.items():
        if re.search(pattern, head):
            raise _unread(text, kind, "export the payments as CSV")
    for kind, pattern in _UNREAD_CONTENT.items():
        if re.search(pattern, head):
            raise _unread(text, kind)
    if suffix in _UNREAD_SUFFIXES:
        raise _unread(text, _UNREAD_SUFFIXES[suffix])
    return _BY_SUFFIX.get(suffix, "edgelist")


def _unread(text: Text, kind: str, advice: str = _CONVERT) -> InputError:
    cause = f"this looks like {kind}, which is not read: {advice}"
    return mistake(text.name, None, f"{cause}, or give --format if the guess is wrong")
