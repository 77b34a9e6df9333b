"""Reading graph and label files, splitting a graph among parties, and the sample graph."""

from fedkcore.graphs.cores import core_numbers
from fedkcore.graphs.doubts.twins import advise_spelling
from fedkcore.graphs.errors import InputError
from fedkcore.graphs.folding import Spellings, fold_id
from fedkcore.graphs.graph import UNLABELLED, Graph, natural_key
from fedkcore.graphs.labels.labelling import read_labels
from fedkcore.graphs.labels.mapping import label_map_of
from fedkcore.graphs.load import load_graph
from fedkcore.graphs.names import unguarded
from fedkcore.graphs.options import FORMATS, ReadOptions
from fedkcore.graphs.owners import Owners, with_owners
from fedkcore.graphs.parties import count_parties, relay_links, split
from fedkcore.graphs.records import Records, read_records
from fedkcore.graphs.updates import Change, read_updates

__all__ = [
    "FORMATS",
    "UNLABELLED",
    "Change",
    "Graph",
    "InputError",
    "Owners",
    "ReadOptions",
    "Records",
    "Spellings",
    "advise_spelling",
    "core_numbers",
    "count_parties",
    "fold_id",
    "label_map_of",
    "load_graph",
    "natural_key",
    "read_labels",
    "read_records",
    "read_updates",
    "relay_links",
    "split",
    "unguarded",
    "with_owners",
]
