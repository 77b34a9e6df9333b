"""Faults in "both flag", in the consent to a view, and in the terms of a wave."""

from tests.planted import Fault

FLAGS, KEEPER = "protocol.groups.flags", "protocol.views.keeper"

FAULTS = [
    Fault(
        "absence: the waves that wait for data wake the search",
        "test_waiting_for_data_starts_no_search_and_asks_no_policy",
        "protocol.query.forest",
        "None if wave.terms.searches else NoPart()",
        "None",
    ),
    Fault(
        "views: the edges of the result are listed too",
        "test_the_traffic_of_both_flag_does_not_depend_on_the_flags",
        FLAGS,
        "    yield from channel.tell(np.packbits(both).tobytes())\n",
        "    yield from channel.tell(np.packbits(both).tobytes())\n"
        "    yield from channel.tell(np.flatnonzero(both).tobytes())\n",
    ),
    Fault(
        "views: the holder's flag is in both entries",
        "test_an_edge_that_only_the_holder_flags_shows_the_chooser_nothing",
        "crypto.sealed.both",
        "flags.astype(WORD) << 1",
        "flags.astype(WORD) * 3",
    ),
    Fault(
        "views: the chooser sends back its own flags",
        "test_an_edge_that_only_the_chooser_flags_shows_the_holder_nothing",
        FLAGS,
        "np.packbits(both)",
        "np.packbits(flags)",
    ),
    Fault(
        "views: only the root's consent counts",
        "test_no_flag_leaves_any_party_until_all_have_accepted",
        KEEPER,
        "self._forest.policy.consent(view, link.name if link else None)",
        "None if link else self._forest.policy.consent(view, None)",
    ),
    Fault(
        "views: a withdrawal spares a query under way",
        "test_nothing_of_a_view_leaves_a_party_once_it_has_withdrawn",
        KEEPER,
        "member.refuse(refusal)",
        "pass",
    ),
]
