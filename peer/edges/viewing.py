"""Changes to the views that we accept."""

from collections import Counter
from contextlib import suppress
from dataclasses import replace
from typing import Any

from fedkcore.peer.edges.changes import Change
from fedkcore.peer.limits import MAX_PUBLISHED
from fedkcore.peer.store.ledger import Ledger
from fedkcore.protocol.errors import UsageError
from fedkcore.protocol.parameters import Parameters
from fedkcore.protocol.view import View

_LISTED = 8


class AddView(Change, frozen=True):
    """Propose it, and so accept it."""

    route = "views/add"
    view: View

    def apply(self, ledger: Ledger, parameters: Parameters) -> tuple[Ledger, int]:
        view = self.view
        view.check(parameters)
        if view not in ledger.views:
            if any(other.name == view.name for other in ledger.views):
                raise UsageError(
                    f"there already is a view {view.name!r} with other bounds, and a definition "
                    "never changes. Choose another name; `fedkcore view list` shows that one"
                )
            if len(ledger.views) >= MAX_PUBLISHED:
                raise UsageError(f"no view can be proposed once there are {MAX_PUBLISHED}")
        return _accepting(ledger, view)


class AcceptView(Change, frozen=True):
    route = "views/accept"
    name: str

    def apply(self, ledger: Ledger, parameters: Parameters) -> tuple[Ledger, int]:
        if not self.has_come(ledger):
            known = ", ".join(map(repr, sorted({view.name for view in ledger.views})[:_LISTED]))
            raise UsageError(
                f"no view {self.name[:100]!r} has reached us; we know of {known or 'none'}. A "
                "proposal comes over a link that is up and has matched its edges. `fedkcore view "
                "add` with the same name and bounds accepts it beforehand"
            )
        view = ledger.view_named(self.name)
        check_usable(view, parameters)
        return _accepting(ledger, view)

    def has_come(self, ledger: Ledger) -> bool:
        return any(view.name == self.name for view in ledger.views)


class RemoveView(Change, frozen=True):
    """Withdraw our consent."""

    route = "views/remove"
    name: str

    def apply(self, ledger: Ledger, parameters: Parameters) -> tuple[Ledger, int]:
        named = frozenset(ledger.views_named(self.name))
        new = replace(ledger, accepted=ledger.accepted - named, withdrawn=ledger.withdrawn | named)
        return new, int(not named <= ledger.withdrawn)


def view_rows(ledger: Ledger, accept_any: bool) -> list[dict[str, Any]]:
    names = Counter(view.name for view in ledger.views)
    return [
        view.to_json()
        | {
            "state": ledger.stance(view, accept_any),
            "by_policy": accept_any and ledger.stance(view, accept_any=False) == "proposed",
            "conflict": names[view.name] > 1,
            "lacks": ledger.edition.lacks(view),
        }
        for view in sorted(ledger.views, key=lambda view: (view.name, view.digest))
    ]


def check_usable(view: View, parameters: Parameters) -> None:
    """A view outlasts a change of the federation's search or max_core, which may rule it out."""
    try:
        view.check(parameters)
    except UsageError as error:
        raise UsageError(f"the view {view.name!r} no longer fits the federation: {error}") from None


def usable_views(ledger: Ledger, parameters: Parameters) -> list[View]:
    usable = []
    for view in ledger.views:
        with suppress(UsageError):
            view.check(parameters)
            usable.append(view)
    return usable


def _accepting(ledger: Ledger, view: View) -> tuple[Ledger, int]:
    if lacks := ledger.edition.lacks(view):
        raise UsageError(
            f"the view {view.name!r} needs what our data was read without: `sync` again with "
            f"{' and '.join(lacks)} first"
        )
    rivals = {other for other in ledger.accepted if other.name == view.name}
    new = replace(
        ledger,
        views=ledger.views | {view},
        accepted=(ledger.accepted - rivals) | {view},
        withdrawn=(ledger.withdrawn | rivals) - {view},
    )
    return new, int(view not in ledger.accepted)
