"""What the store holds of this party: an edition of its data, and how to reach its neighbours."""

from dataclasses import dataclass, field, replace
from typing import Any

import msgspec
import numpy as np

from fedkcore.peer.addresses import parse_destination
from fedkcore.protocol.data.edition import NO_LABEL, Edition, Lists
from fedkcore.protocol.data.records import Records
from fedkcore.protocol.errors import UsageError, unknown
from fedkcore.protocol.limits import MAX_OPEN_EDGES
from fedkcore.protocol.parameters import Parameters, check_name
from fedkcore.protocol.view import View


class Neighbour(msgspec.Struct, frozen=True, omit_defaults=True):
    certificate: bytes
    address: str | None = None


@dataclass(frozen=True, eq=False)
class Ledger:
    """Never changed in place, so a handshake or a thread may keep one while the next is made."""

    edition: Edition = field(default_factory=Edition)
    links: dict[str, Neighbour] = field(default_factory=dict)
    leaving: bool = False
    """Each link lasts only until its neighbour has been told."""
    reading: dict[str, Any] | None = None
    """The options with which our files were last read."""
    views: frozenset[View] = frozenset()
    """All that have been proposed."""
    accepted: frozenset[View] = frozenset()
    withdrawn: frozenset[View] = frozenset()
    """Those that we refuse even if our policy accepts any."""
    loaded: int | None = None
    """When an `init` or a `sync` last brought new data, in Unix time."""
    new_records: Records | None = None
    """From a sync, until they are stored in place of the old."""

    def link(self, name: str) -> Lists:
        if name in self.links:
            return self.edition.links[name]
        if not self.links:
            raise UsageError(f"there is no link {name!r}, nor any other; see `fedkcore link add`")
        raise unknown("link", name, self.links)

    def terms(self, name: str) -> tuple[object, ...]:
        """All of a link but its edges."""
        return self.links[name], self.link(name).relay, self.link(name).later, self.link(name).owns

    def views_named(self, name: str) -> list[View]:
        if named := [view for view in self.views if view.name == name]:
            return named
        if not self.views:
            raise UsageError(f"there is no view {name!r}, nor any other; see `fedkcore view add`")
        raise unknown("view", name, sorted({view.name for view in self.views}))

    def view_named(self, name: str) -> View:
        named = self.views_named(name)
        view, *others = self.accepted.intersection(named) or named
        if others:
            raise UsageError(
                f"parties have proposed {len(named)} definitions of the view {name!r}, which "
                "`fedkcore view list` shows. Agree on one, and each `view add` it in full"
            )
        return view

    def stance(self, view: View, accept_any: bool) -> str:
        if view in self.withdrawn:
            return "withdrawn"
        return "accepted" if view in self.accepted or accept_any else "proposed"

    def with_data(self, **changes: Any) -> "Ledger":
        return replace(self, edition=replace(self.edition, **changes))

    def with_link(self, name: str, lists: Lists, neighbour: Neighbour | None = None) -> "Ledger":
        links = self.links if neighbour is None else {**self.links, name: neighbour}
        return replace(self, edition=self.edition.with_link(name, lists), links=links)

    def only_links(self, names: list[str]) -> "Ledger":
        lists = {name: self.edition.links[name] for name in names}
        return replace(self.with_data(links=lists), links={one: self.links[one] for one in names})

    def check(self, parameters: Parameters) -> None:
        """Raise UsageError unless a party can start from this. Ids are checked as they come."""
        edition = self.edition
        for name in edition.published:
            check_name("label", name)
        if edition.as_of is not None:
            check_name("name for the data (--as-of)", edition.as_of)
        parameters = parameters.with_labels(edition.published)
        for place in np.flatnonzero(np.bincount(edition.labels[edition.labels != NO_LABEL])):
            if (label := edition.label_names[place]) not in parameters.label_index:
                (vertex,) = edition.ours.take(np.flatnonzero(edition.labels == place)[:1])
                raise UsageError(f"vertex {vertex!r}: {unknown('label', label, parameters.labels)}")
        if len({link.certificate for link in self.links.values()}) < len(self.links):
            raise UsageError("two links have the same certificate")
        for name, link in self.links.items():
            check_name("link name", name)
            if link.address is not None:
                parse_destination(link.address)
        most = max((len(lists.listed) for lists in edition.links.values()), default=0)
        if len(edition.open) + most > MAX_OPEN_EDGES:
            raise UsageError(f"at most {MAX_OPEN_EDGES:,} edges can be matched on one link")
