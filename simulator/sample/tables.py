"""The sample as tables: each bank's own exports, and the whole as no one would hold it."""

from collections.abc import Iterator
from datetime import date, timedelta

from fedkcore.simulator.sample.banks import BANKS, EXPORTED, OUTSIDE, Books, Transfer

WHOLE = "all"

Row = tuple[str, ...]
_TRANSFER = "payer", "payee", "day", "amount"


def file_name(week: str, holder: str, table: str) -> str:
    return f"{week}/{holder}-{table}.csv"


def tables(books: Books) -> Iterator[tuple[str, list[Row]]]:
    """By file name. A week's exports hold everything up to its end."""
    for week, end in EXPORTED.items():
        accounts = [account for account in books.accounts if account.opened <= end]
        transfers = [transfer for transfer in books.transfers if transfer.day <= end]
        for bank, prefix in BANKS.items():
            ours = [(one.id, one.kind) for one in accounts if one.bank == bank]
            yield file_name(week, bank, "accounts"), [("account", "type"), *ours]
            yield file_name(week, bank, "transfers"), [_TRANSFER, *_booked(transfers, prefix)]
        owned = [(one.id, one.kind, one.bank) for one in accounts]
        yield file_name(week, WHOLE, "accounts"), [("account", "type", "bank"), *owned]
        # No party owns an outsider, so the federation's graph has no edge to one.
        inside = [
            _row(one, one.day)
            for one in transfers
            if not (one.payer.startswith(OUTSIDE) or one.payee.startswith(OUTSIDE))
        ]
        yield file_name(week, WHOLE, "transfers"), [_TRANSFER, *inside]


def _booked(transfers: list[Transfer], prefix: str) -> list[Row]:
    rows = []
    for one in transfers:
        if one.payer.startswith(prefix):
            rows.append(_row(one, one.day))
        elif one.payee.startswith(prefix):
            rows.append(_row(one, one.day + timedelta(one.late)))
    return sorted(rows, key=lambda row: row[_TRANSFER.index("day")])


def _row(transfer: Transfer, day: date) -> Row:
    return transfer.payer, transfer.payee, day.isoformat(), f"{transfer.cents / 100:.2f}"
