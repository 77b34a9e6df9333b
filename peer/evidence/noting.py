"""Entries that no command and no say of the policy brings about: settings and matches."""

from typing import Any

import msgspec
import numpy as np

from fedkcore.peer.home.audit import AuditLog
from fedkcore.peer.home.home import Home
from fedkcore.peer.home.settings import Settings, parse_proxy
from fedkcore.protocol.data.edition import Edition
from fedkcore.protocol.data.keys import among, first, pack, second
from fedkcore.protocol.data.names import Names
from fedkcore.protocol.data.shared import Shared
from fedkcore.protocol.matching.found import Found, Shelf
from fedkcore.protocol.matching.tags import Tags


def settings_in_force(settings: Settings) -> dict[str, Any]:
    """All of peer.toml in one table, with its defaults, and without the proxy's password."""
    ours, shared = map(msgspec.structs.asdict, (settings, settings.federation))
    ours |= {
        "federation": shared.pop("name"),
        "proxy": settings.proxy and str(parse_proxy(settings.proxy).address),
        "privacy_budget": None if settings.budget is None else float(settings.budget),
    }
    found: dict[str, Any] = msgspec.json.decode(msgspec.json.encode(ours | shared))
    return found


def note_settings(home: Home) -> None:
    """Unless the log has them already. Raises PeerError."""
    now, was = settings_in_force(home.settings), (home.audit.latest("settings") or {}).get("now")
    if not isinstance(was, dict):
        home.audit.note("settings", now=now)
    elif changed := {key: was.get(key) for key in now if was.get(key) != now[key]}:
        home.audit.note("settings", was=changed, now=now)


class NotingShelf(Shelf):
    """A round keeps its items before they leave, and its matches before they count. It waits for
    as long as that fails, and so also for the log."""

    def __init__(self, shelf: Shelf, audit: AuditLog) -> None:
        self._shelf, self._audit = shelf, audit
        self._listed: dict[str, tuple[bytes, int]] = {}
        self._matched: dict[str, tuple[Names, Found]] = {}

    def found(self, edition: Edition) -> dict[str, Found]:
        found = self._shelf.found(edition)
        self._matched = {link: (edition.ours, one) for link, one in found.items()}
        return found

    def tags(self, link: str, edition: Edition) -> Tags | None:
        if (tags := self._shelf.tags(link, edition)) is None:
            self._matched.pop(link, None)  # A link of that name may have been another party's.
        else:
            self._listed[link] = tags.id, len(tags.items)
        return tags

    def keep(self, link: str, edition: Edition, tags: Tags | None, found: Found | None) -> None:
        if tags is not None:
            secret, items = self._listed.get(link, (b"", 0))
            if (new := len(tags.items) - (items if secret == tags.id else 0)) > 0:
                self._audit.note("listing", link=link, items=new)
                self._listed[link] = tags.id, len(tags.items)
        ours, before = self._matched.get(link, (edition.ours, Found()))
        if found is not None and found.id != before.id:
            edges = len(found.shared.keys)
            new = edges - _in_both(ours, before.shared, edition.ours, found.shared)
            self._audit.note("matched", link=link, edges=edges, new=new)
            self._matched[link] = edition.ours, found
        self._shelf.keep(link, edition, tags, found)


def _in_both(our_old: Names, old: Shared, our_new: Names, new: Shared) -> int:
    near, far = first(old.keys), new.theirs.find(old.theirs)[second(old.keys)]
    stays = (far >= 0) & ~our_old.differing(our_new)[near]
    return int(np.count_nonzero(among(pack(near[stays], far[stays]), new.keys)))
