"""Noting a change in the audit log, and then making it durable."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fedkcore.peer.edges.changes import (
    AddEdges,
    Change,
    PublishLabel,
    RemoveEdges,
    RemoveVertices,
    SetLabels,
)
from fedkcore.peer.edges.linking import AddLink, Heard, Leave, RemoveLink
from fedkcore.peer.edges.sync import Sync, SyncText
from fedkcore.peer.edges.viewing import AcceptView, AddView, RemoveView
from fedkcore.peer.home.audit import Entry, entry
from fedkcore.peer.home.home import Home
from fedkcore.peer.home.identity import fingerprint
from fedkcore.peer.store.ledger import Ledger
from fedkcore.protocol.data.edition import NO_LABEL, Edition
from fedkcore.protocol.data.keys import minus
from fedkcore.protocol.data.patterns import check_owned

OPERATORS_CHANGES = (
    *(AddEdges, RemoveEdges, SetLabels, RemoveVertices, PublishLabel, Sync, SyncText),
    *(AddLink, RemoveLink, Leave, AddView, AcceptView, RemoveView),
)


class Done(NamedTuple):
    ledger: Ledger
    """The one that was given, unless another has been stored."""
    report: dict[str, int]
    """`changed`, which is how many things differ, the figures of `counts`, and any warnings."""


def commit(home: Home, old: Ledger, change: Change) -> Done:
    """The caller holds the home's lock, and has `old` from it. Raises UsageError or PeerError."""
    change = change.numbered() if isinstance(change, SyncText) else change
    new, differ = change.apply(old, home.parameters.with_labels(old.edition.published))
    if home.settings.owns and (
        isinstance(change, Sync) or new.edition.ours is not old.edition.ours
    ):
        ours = new.edition.ours
        chosen = (
            ours.live if isinstance(change, Sync) else ours.live & ours.differing(old.edition.ours)
        )
        check_owned(ours, home.settings.owns, np.flatnonzero(chosen))
    if isinstance(change, AddLink):
        change.check_claims(old, home.settings.owns)
    if not differ and new.new_records is not None:
        differ = int(not home.store.holds(new.new_records))
    if not differ:
        new = old if new.reading == old.reading else replace(old, reading=new.reading)
    counted = counts(old.edition, new.edition)
    warned = _warnings(old.edition, new.edition)
    if isinstance(change, Sync) and change.dry_run:
        new.check(home.parameters)
        new = old
    elif new is not old:
        new = home.save(new, old, _entries(change, old, new, counted) if differ else ())
    return Done(new, {"changed": differ, **counted, **warned})


def _warnings(old: Edition, new: Edition) -> dict[str, int]:
    kept = old.links.keys() & new.links.keys()
    holds = {
        "stops_folding": old.fold_ids and not new.fold_ids,
        "drops_patterns": any(old.links[one].owns and not new.links[one].owns for one in kept),
    }
    return {warning: 1 for warning, true in holds.items() if true}


def as_configured(home: Home, ledger: Ledger) -> Ledger:
    """With what peer.toml says of the edges to match."""
    required = home.settings.require_patterns
    if ledger.edition.require_patterns == required:
        return ledger
    return home.save(ledger.with_data(require_patterns=required), ledger)


def counts(old: Edition, new: Edition) -> dict[str, int]:
    """For the operator and the audit log. Edges to other parties are all called open here."""
    before, after = np.full(len(new.labels), NO_LABEL), new.labels
    before[: len(old.labels)] = old.labels
    came = int(np.count_nonzero((before == NO_LABEL) & (after != NO_LABEL)))
    gone = came + old.vertices - new.vertices
    return {
        "vertices_added": came,
        "vertices_relabelled": int(np.count_nonzero(before != after)) - came - gone,
        "vertices_removed": gone,
        "inner_edges_added": len(minus(new.inner, old.inner)),
        "inner_edges_removed": len(minus(old.inner, new.inner)),
        "open_edges_added": len(new.outer_beyond(old)),
        "open_edges_removed": len(old.outer_beyond(new)),
    }


def data_entry(by: str, files: dict[str, str], new: Edition, counted: dict[str, int]) -> Entry:
    figures = {key: count for key, count in counted.items() if count}
    return entry("change", by=by, **figures, sha256=files or None, as_of=new.as_of)


def _entries(change: Change, old: Ledger, new: Ledger, counted: dict[str, int]) -> Iterator[Entry]:
    heard = isinstance(change, Heard)
    if isinstance(change, Sync):
        yield data_entry(SyncText.route, change.files, new.edition, counted)
    elif any(counted.values()):
        yield data_entry(change.route, change.files, new.edition, counted)
    for name, lists in new.edition.links.items() if isinstance(change, AddEdges) else ():
        if offered := len(minus(lists.offered, old.edition.links[name].offered)):
            yield entry("offer", link=name, edges=offered)
    for label in sorted(new.edition.published - old.edition.published):
        yield entry("label", label=label, by="a neighbour" if heard else "us")
    actions = {
        "proposed by another party" if heard else "proposed": new.views - old.views,
        "accepted": new.accepted - old.accepted,
        "withdrawn": new.withdrawn - old.withdrawn,
    }
    for action, views in actions.items():
        for view in views:
            bounds = {key: value for key, value in view.to_json().items() if key != "name"}
            yield entry("view", view=view.name, action=action, **bounds)
    if isinstance(change, Leave):
        yield entry("leave", links=len(old.links))
    for name in old.links.keys() - new.links.keys():
        theirs = heard and not old.leaving
        yield entry("link", link=name, action="the neighbour left" if theirs else "removed")
    for name, link in new.links.items():
        was = old.links.get(name)
        if was is None:
            key = fingerprint(link.certificate)
            yield entry("link", link=name, action="added", fingerprint=key, **_reach(new, name))
        elif was.certificate != link.certificate:
            action = "taken over" if heard else "replaced"
            yield entry("key", link=name, action=action, fingerprint=fingerprint(link.certificate))
        elif old.terms(name) != new.terms(name):
            action = "first up" if heard else "updated"
            yield entry("link", link=name, action=action, **_reach(new, name))


def _reach(ledger: Ledger, name: str) -> dict[str, object]:
    """Which of our open edges that neighbour is matched against."""
    lists = ledger.link(name)
    return {"relay": lists.relay or None, "owns": lists.owns or None}
