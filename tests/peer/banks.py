"""Parties that each bring their own export, in the test's own event loop."""

from dataclasses import replace
from itertools import permutations

from fedkcore.peer.edges.commit import commit
from fedkcore.peer.edges.sync import SyncText
from fedkcore.peer.store.ledger import Neighbour
from fedkcore.protocol.data.edition import Lists
from tests.peer.federations import PARAMETERS, graph_of


def export(vertices, edges):
    """`export("a1 a2", "a1-a2 a1-b1")`, as the arguments of `Client.sync`."""
    return [tuple(edge.split("-")) for edge in edges.split()], dict.fromkeys(
        vertices.split(), "blue"
    )


def banks(federation, links=None, parameters=PARAMETERS, **exports):
    """Parties with one-letter names. By default each is linked to every other."""
    parties = federation(graph_of("", lone="".join(exports)), parameters=parameters)
    pairs = list(permutations(exports, 2))
    if links is not None:
        pairs = [
            pair for pair in pairs if {"".join(pair), "".join(pair[::-1])} & set(links.split())
        ]
    for name, (edges, labels) in exports.items():
        home = parties.homes[name]
        contacts = {
            other: Neighbour(parties.homes[other].certificate, parties.homes[other].settings.listen)
            for mine, other in pairs
            if mine == name
        }
        old = home.load()
        linked = replace(old.with_data(links=dict.fromkeys(contacts, Lists())), links=contacts)
        commit(home, home.save(linked, old), SyncText(labels, edges, yes=True))
    return parties
