"""The operator's rules on what this party takes part in, and what it has spent of them."""

import threading
import time
from collections import Counter
from collections.abc import Callable, Iterable
from decimal import Decimal
from functools import partial

from msgspec.structs import replace

from fedkcore.peer.budget import HOUR, Budget, Charge, Spending
from fedkcore.peer.errors import PeerError
from fedkcore.peer.home.home import Home
from fedkcore.peer.logs import discreet_logger
from fedkcore.protocol.errors import UsageError
from fedkcore.protocol.policy import Asked, Policy, Refusal
from fedkcore.protocol.view import View
from fedkcore.protocol.wire.messages import Kind, Rule

log = discreet_logger(__name__)

_DAY = 24 * HOUR
_WEEK = 7 * _DAY
_QUIET_SECONDS = 60.0
_COVERAGES_AN_HOUR = 60
_WITH_LABELS = (Kind.TABLE, Kind.COUNT)
_FREE = Charge(0, None, Decimal(0))


class HomePolicy(Policy):
    """Whatever it charges is on disk before our share leaves."""

    def __init__(self, home: Home, clock: Callable[[], float] = time.time) -> None:
        self._settings, self._audit, self._clock = home.settings, home.audit, clock
        self._store = home.store
        self._price = Decimal(str(home.parameters.epsilon or 0))
        self._saved = Spending.stored(home.store)
        self._usage = self._saved.dated(clock())
        self._charge: tuple[Charge, list[float]] = _FREE, []
        """That of the last tally that we joined, against the budget and against the hour."""
        self._charging = threading.Lock()
        self._noted: dict[tuple[str, str | None], float] = {}
        self._coverages = Counter[tuple[float, str | None, str | None]]()
        self._searches: dict[str | None, tuple[float, set[str]]] = {}
        """By view, of one that has not settled: the day and the links that are on record."""
        if self._usage != self._saved:
            self._save(_FREE, [])

    @property
    def spent(self) -> Decimal:
        """In all time."""
        return self._usage.spent

    @property
    def budget(self) -> Budget:
        return Budget(self._settings, self._usage, self._clock())

    def take_part(self, asked: Asked) -> Refusal | None:
        now = self._clock()
        if asked.kind is not Kind.STAGE and not asked.roll:
            self._searches.pop(asked.view, None)
        if max(self._usage.admitted, default=0) > now:
            # A clock that was set back must not shut us out for more than the hour.
            with self._charging:
                self._usage = replace(self._usage, admitted=self._recent(now))
            self._save(_FREE, [])
        if refused := self._judge(asked, self._recent(now), now):
            setting, refusal = refused
            self._note_refusal(setting, asked.link, asked.view, asked.tree)
            return refusal
        price = self._price if asked.kind in _WITH_LABELS else Decimal(0)
        if not self._note_tally(asked, float(price), now):
            return Refusal(Rule.RECORDS)
        counted = asked.first and self._settings.queries_per_hour is not None
        charge, admitted = self._charge = Charge.at(now, asked.link, price), [now] * counted
        if price or counted:
            with self._charging:
                usage = self._usage.charged(charge)
                self._usage = replace(usage, admitted=self._recent(now) + admitted)
        return None

    def unsaved(self) -> Callable[[], bool] | None:
        return None if self._usage == self._saved else partial(self._save, *self._charge)

    def _save(self, charge: Charge, times: list[float]) -> bool:
        """For a thread, as it may have to wait for a large sync or a backup.

        If it fails, that tally gets no share, so its charge is taken back. Others' charges stay.
        """
        usage = self._usage
        try:
            self._store.save_usage(usage)
        except (PeerError, UsageError) as error:
            log.warning("refused a tally: %s", error)
            with self._charging:
                admitted = list(self._usage.admitted)
                for then in set(times).intersection(admitted):
                    admitted.remove(then)
                self._usage = replace(self._usage.refunded(charge), admitted=admitted)
            return False
        self._saved = usage
        return True

    def may_search(self, links: Iterable[str], tree: bytes, view: str | None = None) -> bool:
        """A pairwise search has no beginning: it runs whenever an edge changes. So it is noted
        anew once it has settled, and on each day on which it runs."""
        search, today, names = self._settings.federation.search, self._clock() // _DAY, set(links)
        day, noted = self._searches.get(view, (today, set()))
        noted = noted if day == today and search == "pairwise" else set()
        if new := sorted(names - noted):
            details = {"kind": search, "links": new, "view": view, "query": _query(tree)}
            if not self._audit.note_if_possible("search", **details):
                return False
            self._searches[view] = today, noted | names
        return True

    def may_flag(self, view: View, links: list[str]) -> bool:
        return not links or self._audit.note_if_possible("flagging", view=view.name, links=links)

    def note_flagged(self, view: View, edges: dict[str, int]) -> None:
        if edges:
            self._audit.note_if_possible("flagged", view=view.name, by_link=edges)

    def accepts(self, view: View) -> bool:
        return self._store.ledger.stance(view, self._settings.accept_views) == "accepted"

    def consent(self, view: View, link: str | None) -> Refusal | None:
        ledger = self._store.ledger
        if not self.accepts(view):
            rival = any(other.name == view.name for other in ledger.accepted)
            rule = Rule.VIEW_CONFLICT if rival else Rule.VIEW
        elif ledger.edition.lacks(view):
            rule = Rule.VIEW_COLUMN
        else:
            return None
        self._note_refusal(rule.name.lower(), link, view.name)
        return Refusal(rule)

    def note_shown(self, core: int, shown: dict[str, int], view: str | None = None) -> None:
        for link, vertices in shown.items():
            self._audit.note_if_possible(
                "shown", link=link, vertices=vertices, core=core, view=view
            )

    def admit(self, link: str, items: int) -> str | None:
        now, limit = (
            self._clock(),
            self._settings.items_a_week(len(self._store.ledger.edition.open)),
        )
        try:
            stored = self._store.intake()
            intake = {
                name: [(min(then, now), size) for then, size in batches if then > now - _WEEK]
                for name, batches in stored.items()
            }
            if any(then > now for batches in stored.values() for then, _ in batches):
                # A clock that was set back must not hold the link for more than the week.
                self._store.save_intake(intake)
            taken = sum(size for _, size in intake.get(link, ()))
            if taken + items > limit:
                if self._is_news("match_limit", link, now, HOUR):
                    self._noted["match_limit", link] = now
                    self._audit.note("refusal", rule="match_limit", link=link, items=items)
                return (
                    f"it has {items:,} more edges to match, after {taken:,} in 7 days, and "
                    f"our match_limit is {limit:,}. If that is plausible, raise it in peer.toml"
                )
            # First, or a log that cannot be written would use up the limit, retry after retry.
            self._audit.note("matching", link=link, items=items)
            intake.setdefault(link, []).append((now, items))
            self._store.save_intake({name: batches for name, batches in intake.items() if batches})
        except UsageError as error:
            raise PeerError(str(error)) from None
        return None

    def _recent(self, now: float) -> list[float]:
        return [min(then, now) for then in self._usage.admitted if then > now - HOUR]

    def _judge(self, asked: Asked, recent: list[float], now: float) -> tuple[str, Refusal] | None:
        """With our own name for the rule. The root is not told that its link has a part."""
        kinds, most = {asked.kind, asked.goal}, self._settings.queries_per_hour
        cap = self._settings.groups_up_to
        if kinds & {Kind.MEMBERS, Kind.GROUPS} and (not cap or asked.members > cap):
            return "groups", Refusal(Rule.GROUPS)
        if Kind.TABLE in kinds and not self._settings.tables:
            return "tables", Refusal(Rule.TABLES)
        priced = kinds.intersection(_WITH_LABELS)
        if priced and (short := self.budget.shortfall(self._price, asked.link)):
            return short[0], Refusal(Rule.PRIVACY_BUDGET, short[1])
        if asked.first and most is not None and len(recent) >= most:
            return "queries_per_hour", Refusal(Rule.QUERIES_PER_HOUR, recent[-most] + HOUR - now)
        return None

    def _note_tally(self, asked: Asked, price: float, now: float) -> bool:
        details = {"epsilon": price or None, "view": asked.view, "core": asked.core or None}
        key = (now // HOUR, asked.link, asked.view) if asked.kind is Kind.COVERAGE else None
        if key is not None:
            # They cost the asker nothing, so they must not push the rest out.
            if self._coverages[key] == _COVERAGES_AN_HOUR:
                return True
            details["and_more"] = self._coverages[key] == _COVERAGES_AN_HOUR - 1 or None
        kind, query = "roll" if asked.roll else asked.kind.name.lower(), _query(asked.tree)
        noted = self._audit.note_if_possible(
            "tally", kind=kind, link=asked.link, **details, query=query
        )
        if noted and key is not None:
            if any(hour != key[0] for hour, *_ in self._coverages):
                self._coverages.clear()
            self._coverages[key] += 1
        return noted

    def _note_refusal(
        self, rule: str, link: str | None, view: str | None, tree: bytes = b""
    ) -> None:
        if self._is_news(what := f"{rule} {view or ''}", link, now := self._clock()):
            self._noted[what, link] = now
            details = {"rule": rule, "link": link, "view": view, "query": _query(tree)}
            self._audit.note_if_possible("refusal", **details)

    def _is_news(
        self, what: str, link: str | None, now: float, quiet: float = _QUIET_SECONDS
    ) -> bool:
        """Refusals cost the asker nothing, so they must not push the rest out."""
        return not 0 <= now - self._noted.get((what, link), -quiet) < quiet


def _query(tree: bytes) -> str | None:
    """The same in every party's log."""
    return tree[:6].hex() or None
