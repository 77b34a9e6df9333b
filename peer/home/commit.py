"""Making a change durable, and noting it in the audit log."""

from typing import NamedTuple

from fedkcore.peer.home.changes import (
    AddEdges,
    Change,
    PublishLabel,
    RemoveEdges,
    RemoveVertices,
    SetLabels,
)
from fedkcore.peer.home.delta import Delta, counts
from fedkcore.peer.home.home import Home
from fedkcore.peer.home.identity import fingerprint
from fedkcore.peer.home.ledger import Ledger
from fedkcore.peer.home.linking import AddLink, Heard, Leave, RemoveLink
from fedkcore.peer.home.sync import Sync

OPERATORS_CHANGES = (
    *(AddEdges, RemoveEdges, SetLabels, RemoveVertices, PublishLabel, Sync),
    *(AddLink, RemoveLink, Leave),
)


class Done(NamedTuple):
    ledger: Ledger
    """The one that was given, unless another has been stored."""
    delta: Delta
    report: dict[str, int]
    """`changed`, which is how many things differ, and the counts of `delta.counts`."""


def commit(home: Home, old: Ledger, change: Change) -> Done:
    """The caller holds the home's lock. Raises UsageError or PeerError."""
    new, differ = change.apply(old, home.parameters.with_labels(old.published))
    new = new if differ else old
    delta = Delta.between(old, new)
    counted = counts(old, new, delta)
    unfolds = {"stops_folding": 1} if old.fold_ids and not new.fold_ids else {}
    if isinstance(change, Sync) and change.dry_run:
        new.check(home.parameters, old, delta.vertices)
        new = old
    elif differ:
        home.store(new, old, delta)
        _note(home, change, old, new, counted)
    return Done(new, delta, {"changed": differ, **counted, **unfolds})


def note_data(
    home: Home, by: str, files: dict[str, str], new: Ledger, counted: dict[str, int]
) -> None:
    figures = {key: count for key, count in counted.items() if count}
    home.audit.note_if_possible("change", by=by, **figures, sha256=files or None, as_of=new.as_of)


def _note(home: Home, change: Change, old: Ledger, new: Ledger, counted: dict[str, int]) -> None:
    note, heard = home.audit.note_if_possible, isinstance(change, Heard)
    if any(counted.values()) or isinstance(change, Sync):
        note_data(home, change.route, change.files, new, counted)
    for label in sorted(new.published - old.published):
        note("label", label=label, by="a neighbour" if heard else "us")
    if isinstance(change, Leave):
        note("leave", links=len(old.links))
    for name in old.links.keys() - new.links.keys():
        theirs = heard and not old.leaving
        note("link", link=name, action="the neighbour left" if theirs else "removed")
    for name, link in new.links.items():
        was = old.links.get(name)
        if was is None:
            note("link", link=name, action="added", fingerprint=fingerprint(link.certificate))
        elif was.certificate != link.certificate:
            action = "taken over" if heard else "replaced"
            note("key", link=name, action=action, fingerprint=fingerprint(link.certificate))
        elif (was.address, was.relay, was.later) != (link.address, link.relay, link.later):
            note("link", link=name, action="first up" if heard else "updated")
