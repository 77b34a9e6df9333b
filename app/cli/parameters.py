"""The options for a federation's public parameters."""

from enum import StrEnum
from typing import Annotated

import typer


class SearchKind(StrEnum):
    pairwise = "pairwise"
    sealed = "sealed"


SEARCH_HELP = (
    "pairwise (default) is cheapest with one vertex to a party, and after small changes, but lets "
    "a party prove the core numbers of many of its neighbours. sealed shows it only how its own "
    "estimates fell, and is much faster between organisations. Choose sealed to keep secrets."
)

EPSILON_HELP = (
    "Add noise to counts and tables that hides any one vertex's label. Lower is more private: "
    "at 1, a table's cells are typically within 6. By default answers are exact."
)

EpsilonOption = Annotated[
    float | None, typer.Option(metavar="E", help=EPSILON_HELP, show_default=False)
]
SearchOption = Annotated[SearchKind, typer.Option(help=SEARCH_HELP, show_default=False)]
MaxCoreOption = Annotated[
    int, typer.Option(metavar="N", help="The highest core number that can be reported.")
]
KeyBitsOption = Annotated[int, typer.Option(metavar="2048|3072", help="Key size.")]
