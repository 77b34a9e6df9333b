"""Faults in id patterns, and in the limit on a neighbour's guesses."""

from tests.planted import Fault

GUESSES = "test_a_neighbour_that_guesses_a_third_partys_ids_learns_nothing_of_them"
OUTLASTS = "test_the_weekly_limit_outlasts_a_restart_and_the_link"
EDITION, CONFIRMING = "protocol.data.edition", "protocol.matching.confirming"
ROUND = "protocol.matching.round"

FAULTS = [
    Fault(
        "patterns: every open edge is listed",
        GUESSES,
        ROUND,
        "tags.listing(edition, edition.candidates(self._link.name))",
        "tags.listing(edition, edition.open)",
    ),
    Fault(
        "patterns: an offer is held against every open edge",
        GUESSES,
        CONFIRMING,
        "among(keys, edition.candidates(self._link))",
        "among(keys, edition.open)",
    ),
    Fault(
        "patterns: any change starts a round",
        "test_a_neighbour_does_not_hear_when_edges_to_others_change",
        EDITION,
        "same(old.claimed(link), self.claimed(link))",
        "same(old.open, self.open)",
    ),
    Fault(
        "patterns: they are not required",
        "test_require_patterns_is_switched_by_a_restart",
        EDITION,
        "bool(lists.owns or not self.require_patterns)",
        "True",
    ),
    Fault(
        "patterns: items are not charged",
        "test_no_tag_returns_before_the_items_are_charged",
        ROUND,
        "yield from self._admit(coming - admitted)",
        "pass",
    ),
    Fault(
        "patterns: offers are not charged",
        "test_past_the_limit_a_right_offer_looks_like_a_wrong_one",
        ROUND,
        "self._admit(confirming.new_offers(self._keeper.found))",
        "self._admit(0)",
    ),
    Fault(
        "patterns: right offers are free",
        "test_past_the_limit_a_right_offer_looks_like_a_wrong_one",
        CONFIRMING,
        "{*self._not_taken, *fresh}",
        "{*self._not_taken}",
    ),
    Fault(
        "patterns: charges are not stored",
        OUTLASTS,
        "peer.store.store",
        "[msgspec.json.encode(intake)]",
        "[b'{}']",
    ),
]
