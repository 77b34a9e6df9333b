"""Reading graph and label files, splitting a graph among parties, and the sample graph."""

from fedkcore.graphs.cores import core_numbers
from fedkcore.graphs.errors import InputError
from fedkcore.graphs.graph import UNLABELLED, Graph, natural_key
from fedkcore.graphs.load import load_graph, read_labels
from fedkcore.graphs.options import FORMATS, ReadOptions
from fedkcore.graphs.parties import relay_links, split

__all__ = [
    "FORMATS",
    "UNLABELLED",
    "Graph",
    "InputError",
    "ReadOptions",
    "core_numbers",
    "load_graph",
    "natural_key",
    "read_labels",
    "relay_links",
    "split",
]
