"""Reading and changing the database. Only the holder of the home's lock may change it."""

import os
import threading
from dataclasses import replace
from decimal import Decimal
from pathlib import Path

import msgspec

from fedkcore.peer.errors import PeerError
from fedkcore.peer.store import columns as held
from fedkcore.peer.store import results
from fedkcore.peer.store.database import Columns, Database
from fedkcore.peer.store.ledger import Ledger
from fedkcore.protocol.data.cores import ByVertex
from fedkcore.protocol.data.edition import Edition, Step
from fedkcore.protocol.data.records import Records
from fedkcore.protocol.errors import UsageError
from fedkcore.protocol.matching.found import Found, Shelf
from fedkcore.protocol.matching.tags import Tags
from fedkcore.protocol.questions import Stored


class Usage(msgspec.Struct, frozen=True):
    """What is spent of our policy."""

    spent: Decimal = Decimal(0)
    admitted: list[float] = []
    """When we joined the queries of the last hour."""


class _RecordsOf:
    """Of some editions. A query's cut may keep those after the store has moved on."""

    def __init__(self, database: Database, lock: threading.Lock) -> None:
        self._database, self._lock = database, lock
        self.displaced: Records | None = None

    def __call__(self) -> Records:
        try:
            with self._lock, self._database.reading() as columns:
                return held.read_records(columns) if self.displaced is None else self.displaced
        except UsageError as error:
            raise PeerError(str(error)) from None


class Store(Shelf):
    """Matches are stored in the numbers of the stored edition, and a change takes them along."""

    def __init__(self, path: Path) -> None:
        self.database = Database(path)
        self.ledger = Ledger()
        """What the database holds, once we have loaded or saved it."""
        self._head = b""
        """Its column "party", which differs for each edition."""
        self._lock = threading.Lock()
        self._records = _RecordsOf(self.database, self._lock)

    def create(self) -> None:
        """In an empty file."""
        self.database.create()
        with self.database.writing() as columns:
            columns.put("lot", [os.urandom(32)])

    def lot(self) -> bytes:
        """The secret by which a sealed search picks its helper, which a restart must not change."""
        with self.database.reading() as columns:
            return columns.whole("lot")

    def load(self) -> Ledger:
        """For the lock's holder. It checks the whole database, before anything builds on it."""
        with self._lock, self.database.reading() as columns:
            columns.check(thoroughly=True)
            self._records = _RecordsOf(self.database, self._lock)
            ledger = held.read_ledger(columns).with_data(records=self._records)
            self.ledger, self._head = ledger, columns.whole("party")
            return self.ledger

    def look(self) -> tuple[Ledger, dict[str, Found]]:
        """With the matches of the same moment, also while another process runs the party."""
        with self.database.reading() as columns:
            columns.check(thoroughly=False)
            ledger = held.read_ledger(columns)
            return ledger, _found(columns, ledger.edition)

    def save(self, ledger: Ledger) -> Ledger:
        """In place of the one that we loaded or saved last. Returns it without its records."""
        with self._lock:
            step = Step(self.ledger.edition, ledger.edition)
            with self.database.writing() as columns:
                self._check_head(columns)
                changes_records = ledger.new_records is not None or (
                    bool(ledger.edition.columns) and step.loses_edges
                )
                old_records = held.read_records(columns) if changes_records else None
                held.write_ledger(columns, ledger, self.ledger)
                results.forget_removed(columns, step)
                head = columns.whole("party")
                for link in ledger.links if step.ours is not None or step.far is not None else ():
                    tags, found = held.read_tags(columns, link), held.read_found(columns, link)
                    _keep(columns, link, step, tags, found)
            if old_records is not None:
                self._records.displaced = old_records
                self._records = _RecordsOf(self.database, self._lock)
                ledger = ledger.with_data(records=self._records)
            self.ledger, self._head = replace(ledger, new_records=None), head
            return self.ledger

    def _check_head(self, columns: Columns) -> None:
        """A save that failed at its last step may have applied. To build on it would mix two."""
        if self._head not in (b"", columns.whole("party")):
            raise PeerError(f"{self.database.path} is not as we left it; restart the party")

    def records(self) -> Records:
        with self.database.reading() as columns:
            return held.read_records(columns)

    def results(self, view: bytes) -> list[tuple[Stored, ByVertex]]:
        """The latest first. Also while another process runs the party."""
        with self.database.reading() as columns:
            columns.check(thoroughly=False)
            edition = held.read_ledger(columns).edition
            found = results.read_results(columns, view, len(edition.ours))
        return [(stored, ByVertex(edition, cores)) for stored, cores in found]

    def add_result(self, view: bytes, stored: Stored, cores: ByVertex) -> None:
        with self._lock, self.database.writing() as columns:
            self._check_head(columns)
            step = Step(cores.edition, self.ledger.edition)
            results.add_result(columns, view, stored, cores.array, step)

    def holds(self, records: Records) -> bool:
        with self.database.reading() as columns:
            return held.holds_records(columns, records)

    def usage(self) -> Usage:
        with self.database.reading() as columns:
            return msgspec.json.decode(columns.whole("usage") or b"{}", type=Usage)

    def save_usage(self, usage: Usage) -> None:
        with self._lock, self.database.writing() as columns:
            columns.put("usage", [msgspec.json.encode(usage)])

    def intake(self) -> dict[str, list[tuple[float, int]]]:
        """By link: when we took so many items to match. It outlasts the link and its secrets."""
        with self.database.reading() as columns:
            stored = columns.whole("intake") or b"{}"
        return msgspec.json.decode(stored, type=dict[str, list[tuple[float, int]]])

    def save_intake(self, intake: dict[str, list[tuple[float, int]]]) -> None:
        with self._lock, self.database.writing() as columns:
            columns.put("intake", [msgspec.json.encode(intake)])

    # As the party's shelf

    def found(self, edition: Edition) -> dict[str, Found]:
        with self._lock, self.database.reading() as columns:
            step = Step(self.ledger.edition, edition)
            return {link: one.within(step) for link, one in _found(columns, edition).items()}

    def tags(self, link: str, edition: Edition) -> Tags | None:
        with self._lock, self.database.reading() as columns:
            tags = held.read_tags(columns, link)
            return tags and tags.within(Step(self.ledger.edition, edition))

    def keep(self, link: str, edition: Edition, tags: Tags | None, found: Found | None) -> None:
        try:
            with self._lock, self.database.writing() as columns:
                self._check_head(columns)
                if link in self.ledger.links:
                    _keep(columns, link, Step(edition, self.ledger.edition), tags, found)
        except UsageError as error:
            raise PeerError(str(error)) from None


def _found(columns: Columns, edition: Edition) -> dict[str, Found]:
    return {link: found for link in edition.links if (found := held.read_found(columns, link))}


def _keep(columns: Columns, link: str, step: Step, tags: Tags | None, found: Found | None) -> None:
    if tags is not None:
        held.write_tags(columns, link, tags.within(step))
    if found is not None:
        held.write_found(columns, link, found.within(step))
