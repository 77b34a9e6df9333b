"""The options for a federation's public parameters."""

from enum import StrEnum
from typing import Annotated

import typer


class SearchKind(StrEnum):
    pairwise = "pairwise"
    sealed = "sealed"


class NoiseKind(StrEnum):
    shared = "shared"
    each = "each"


SEARCH_HELP = (
    "pairwise (default) is cheapest with one vertex to a party, and after small changes, but lets "
    "a party prove the core numbers of many of its neighbours. sealed shows it only how its own "
    "estimates fell, and is much faster between organisations. Choose sealed to keep secrets."
)

EPSILON_HELP = (
    "Add noise to counts and tables that hides any one vertex's label. Lower is more private: "
    "at 1, a table's cells are within 6 to 8. By default answers are exact."
)

NOISE_HELP = (
    "With --epsilon. shared (default) splits the noise among the parties, and relies on the asker "
    "not to lie. With each, every party adds the whole, which protects its labels whatever the "
    "others do; the margin then grows with the number of parties."
)

GO_ON_HELP = (
    "Set aside a link that has been down so long, so that a query with --allow-absent is answered "
    "for the parties that are there. By default every query waits for all."
)

EpsilonOption = Annotated[
    float | None, typer.Option(metavar="E", help=EPSILON_HELP, show_default=False)
]
NoiseOption = Annotated[NoiseKind, typer.Option(help=NOISE_HELP, show_default=False)]
GoOnAfterOption = Annotated[
    float | None, typer.Option(metavar="SECONDS", help=GO_ON_HELP, show_default=False)
]
SearchOption = Annotated[SearchKind, typer.Option(help=SEARCH_HELP, show_default=False)]
MaxCoreOption = Annotated[
    int, typer.Option(metavar="N", help="The highest core number that can be reported.")
]
KeyBitsOption = Annotated[int, typer.Option(metavar="2048|3072", help="Key size.")]
