"""What the store holds of this party: an edition of its data, and how to reach its neighbours."""

from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import msgspec
import numpy as np

from fedkcore.peer.addresses import parse_destination
from fedkcore.protocol.data.edition import NO_LABEL, Edition, Lists
from fedkcore.protocol.data.keys import Array
from fedkcore.protocol.errors import UsageError, unknown
from fedkcore.protocol.limits import MAX_OPEN_EDGES
from fedkcore.protocol.parameters import Parameters, check_name

RECORD = np.dtype([("edge", "<i8"), ("day", "<i4"), ("amount", "<f8")])
"""One row of an export. Days count from 1970-01-01."""


class Records(NamedTuple):
    """They are kept only if the export has days or amounts, and never in memory."""

    inner: Array
    outer: Array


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
    columns: tuple[str, ...] = ()
    """Which of "day" and "amount" the records have."""
    reading: dict[str, Any] | None = None
    """The options with which our files were last read."""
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
