"""Three small banks with two rings, for the tests of the page."""

import csv
from itertools import combinations

from tests.markup import HOSTILE

ODD = HOSTILE.replace(" ", "")
LARGE = ["A1", "A2", "B1", "B2", "C1"]
"""All pay each other 9,000, and so have core number 4."""
SMALL = ["A3", "B3", "B4", f"A{ODD}"]
"""All pay each other 10, and have core number 3."""
PAYMENTS = [
    *((*pair, 9000) for pair in combinations(LARGE, 2)),
    *((*pair, 10) for pair in combinations(SMALL, 2)),
    ("A4", "C1", 10),
]


def write_export(folder, bank):
    """The files of the bank a, b or c: its payments and its accounts."""
    letter = bank.upper()
    payments = [row for row in PAYMENTS if letter in (row[0][0], row[1][0])]
    accounts = sorted({end for row in payments for end in row[:2] if end[0] == letter})
    tables = {
        "payments": [("source", "target", "amount"), *payments],
        "accounts": [("id", "label"), *((account, "blue") for account in accounts)],
    }
    for name, rows in tables.items():
        with (folder / f"{bank}-{name}.csv").open("w", newline="") as file:
            csv.writer(file).writerows(rows)
    return [folder / f"{bank}-{name}.csv" for name in tables]
