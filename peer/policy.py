"""The operator's rules on what this party takes part in, and what it has spent of them."""

import threading
import time
from collections.abc import Callable
from decimal import Decimal
from functools import partial

from fedkcore.peer.errors import PeerError
from fedkcore.peer.home.home import Home
from fedkcore.peer.logs import discreet_logger
from fedkcore.peer.store.store import Usage
from fedkcore.protocol.errors import UsageError
from fedkcore.protocol.policy import Asked, Policy, Refusal
from fedkcore.protocol.view import View
from fedkcore.protocol.wire.messages import Kind, Rule

log = discreet_logger(__name__)

_HOUR = 3600.0
_WEEK = 7 * 24 * _HOUR
_QUIET_SECONDS = 60.0
_WITH_LABELS = (Kind.TABLE, Kind.COUNT)


class HomePolicy(Policy):
    """Whatever it charges is on disk before our share leaves."""

    def __init__(self, home: Home, clock: Callable[[], float] = time.time) -> None:
        self._settings, self._audit, self._clock = home.settings, home.audit, clock
        self._store = home.store
        epsilon = home.parameters.epsilon
        self._price = Decimal(str(epsilon or 0))
        self.budget = home.settings.budget
        self._usage = self._saved = home.store.usage()
        self._charge = Usage()
        """That of the last tally that we joined."""
        self._charging = threading.Lock()
        self._noted: dict[tuple[str, str | None], float] = {}

    @property
    def spent(self) -> Decimal:
        return self._usage.spent

    def take_part(self, asked: Asked) -> Refusal | None:
        now = self._clock()
        if max(self._usage.admitted, default=0) > now:
            # A clock that was set back must not shut us out for more than the hour.
            with self._charging:
                self._usage = Usage(self.spent, self._recent(now))
            self._save(Usage())
        if refusal := self._judge(asked, self._recent(now), now):
            self._note_refusal(refusal.rule, asked.link, asked.view)
            return refusal
        price = self._price if asked.kind in _WITH_LABELS else Decimal(0)
        try:
            self._note_tally(asked, float(price), now)
        except PeerError as error:
            log.warning("refused a tally: %s", error)
            return Refusal(Rule.RECORDS)
        counted = asked.first and self._settings.queries_per_hour is not None
        self._charge = Usage(price, [now] * counted)
        if price or counted:
            with self._charging:
                self._usage = Usage(self.spent + price, self._recent(now) + self._charge.admitted)
        return None

    def unsaved(self) -> Callable[[], bool] | None:
        return None if self._usage == self._saved else partial(self._save, self._charge)

    def _save(self, charge: Usage) -> bool:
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
                for then in set(charge.admitted).intersection(admitted):
                    admitted.remove(then)
                self._usage = Usage(self.spent - charge.spent, admitted)
            return False
        self._saved = usage
        return True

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
        self._note_refusal(rule, link, view.name)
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
                if self._is_news("match_limit", link, now, _HOUR):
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
        return [min(then, now) for then in self._usage.admitted if then > now - _HOUR]

    def _judge(self, asked: Asked, recent: list[float], now: float) -> Refusal | None:
        kinds, most = {asked.kind, asked.goal}, self._settings.queries_per_hour
        cap = self._settings.groups_up_to
        if kinds & {Kind.MEMBERS, Kind.GROUPS} and (not cap or asked.members > cap):
            return Refusal(Rule.GROUPS)
        if Kind.TABLE in kinds and not self._settings.tables:
            return Refusal(Rule.TABLES)
        priced = kinds.intersection(_WITH_LABELS)
        if priced and self.budget is not None and self.spent + self._price > self.budget:
            return Refusal(Rule.PRIVACY_BUDGET)
        if asked.first and most is not None and len(recent) >= most:
            return Refusal(Rule.QUERIES_PER_HOUR, recent[-most] + _HOUR - now)
        return None

    def _note_tally(self, asked: Asked, price: float, now: float) -> None:
        if asked.kind is Kind.NAMES:
            return  # One for each round, and the tally of members before them is on record.
        kind = asked.kind.name.lower()
        what = f"{kind} {asked.view or ''}"
        if asked.kind is not Kind.COVERAGE or self._is_news(what, asked.link, now):
            more = {"epsilon": price or None, "view": asked.view, "core": asked.core or None}
            self._audit.note("tally", kind=kind, link=asked.link, **more)
            self._noted[what, asked.link] = now

    def _note_refusal(self, rule: Rule, link: str | None, view: str | None) -> None:
        name, now = rule.name.lower(), self._clock()
        if self._is_news(what := f"{name} {view or ''}", link, now):
            self._noted[what, link] = now
            self._audit.note_if_possible("refusal", rule=name, link=link, view=view)

    def _is_news(
        self, what: str, link: str | None, now: float, quiet: float = _QUIET_SECONDS
    ) -> bool:
        """Refusals and coverages cost the asker nothing, so they must not push the rest out."""
        return not 0 <= now - self._noted.get((what, link), -quiet) < quiet
