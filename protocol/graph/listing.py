"""What a party's shell knows of its data, beyond the edges that it has put into the search."""

from collections.abc import Collection, Set

Named = tuple[str, str, str | None]
"""Our vertex, another party's, and the name of the link to that party if we know it."""


class Listing:
    """This one knows nothing more. It must not change once a party has it."""

    as_of: str | None = None
    """The operator's name for the data."""
    links_to_come = 0
    """Links that hold no query until they have first been up."""
    organisation = 0
    """1 if this party has more than one vertex, and has open edges."""
    matching_ends = 0
    """Our links on which both ends are such organisations, and match their open edges."""
    doubtful_links = 0
    """Our links on which little or nothing matches."""

    def lists(self, edge: Named) -> bool:
        """Whether we have this edge, which the neighbour offers, and have not told it so."""
        return False

    def unmatched(self, waiting: Set[Named], taken_up: Set[Named]) -> Collection[Named]:
        """Our edges that no neighbour has.

        Of those in the search's hands, some are `waiting` for the neighbour. Others were `taken_up`
        from it because we list them.
        """
        return waiting
