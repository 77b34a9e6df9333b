"""The way of an edge. Each step is a function of the one before.

    export.py    a party's files, as numbered records
    sync.py      records to edges: inner, open, or for one link
    changes.py   single edges and vertices; linking.py has the links
    commit.py    one transaction in store/, and the next edition for the party
    rows.py      and out again, as text

protocol/matching/ then finds the shared edges, and protocol/graph/ hands the search the difference.
"""
