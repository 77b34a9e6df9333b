"""Graphs, and well-formed messages of every kind, built from the classes' own fields."""

import typing

import networkx as nx
from hypothesis import strategies as st

from fedkcore.protocol.view import View
from fedkcore.protocol.wire import messages as m


@st.composite
def graphs(draw):
    size = draw(st.integers(1, 24))
    return nx.gnp_random_graph(size, draw(st.floats(0, 0.7)), draw(st.integers(0, 2**16)))


def messages(trees):
    names, blobs = st.sampled_from(["0", "1", "2", "3", "é"]), st.binary(max_size=3)
    numbers = st.integers(0, 3)
    fields = {
        "tree": trees,
        "incarnation": trees,
        "nonce": trees,
        "plan": st.none() | trees,
        "generation": st.builds(m.Generation, numbers, st.none() | trees),
        "offer": st.none() | blobs,
        "serial": st.binary(min_size=8, max_size=8),
        "ciphertexts": st.lists(blobs, min_size=1, max_size=2),
        "verdict": st.sampled_from(m.Verdict),
        "ending": st.sampled_from(m.Ending),
        "obstacle": st.sampled_from(m.Obstacle),
        "rule": st.sampled_from(m.Rule),
        "published": st.lists(names, max_size=2),
        **dict.fromkeys(["kind", "goal"], st.sampled_from(m.Kind)),
        **dict.fromkeys(["asker", "answerer", "sender", "receiver"], names),
        **dict.fromkeys(["key", "base", "ciphertext", "as_of"], blobs),
        **dict.fromkeys(["predecessor", "successor", "data", "points", "tags", "pending"], blobs),
        **dict.fromkeys(["number", "milliseconds", "retry_after", "round", "parties"], numbers),
        "bits": st.sampled_from([16, 10, 8]),
        **dict.fromkeys(["bound", "width", "slots"], st.integers(1, 32)),
        **dict.fromkeys(["last", "fold", "lists", "organisation"], st.booleans()),
        "views": st.lists(st.builds(View, names, levels=st.tuples(numbers)), max_size=2),
        "view": st.binary(min_size=32, max_size=32),
        "epoch": trees,
        "message": st.builds(m.Confirm, trees),
        "piece": st.builds(m.Part, blobs, st.booleans()) | st.builds(m.Taken),
        "salt": st.binary(min_size=8, max_size=8),
        "ids": blobs,
        **dict.fromkeys(["same_data", "partial"], st.booleans()),
        "terms": st.just(m.Terms())
        | st.builds(m.Terms, st.booleans(), blobs, st.frozensets(names), st.booleans()),
    }
    own = {
        m.Opening: {"last": blobs},
        m.Counting: {"round": st.integers(1, 3), "generation": numbers},
    }
    return st.one_of(
        st.builds(
            kind, **{one: (fields | own.get(kind, {}))[one] for one in kind.__struct_fields__}
        )
        for kind in typing.get_args(m.Message)
    )
