"""Faults in what a link shares, the noise, the policy, the log and the change of keys."""

from tests.planted import Fault
from tests.planted.pairwise import FROM_THE_SYSTEM, SEEDED

NOISE = "test_the_others_shares_are_whole_for_any_one_party"
TALLY, LAYOUT = "protocol.tally.tally", "protocol.tally.layout"
TALLYING, MEMBER = "protocol.query.tallying", "protocol.query.member"

FAULTS = [
    Fault(
        "all listed edges are given to the search",
        "test_no_unmatched_id_reaches_a_neighbour",
        "protocol.piece",
        "self.agreement.share(matcher.link, matcher.found.shared, ranks)",
        "pass",
    ),
    Fault(
        "all listed edges are offered",
        "test_no_unmatched_id_reaches_a_neighbour",
        "protocol.matching.confirming",
        "self._offered = edition.links[link].offered",
        "self._offered = np.union1d(edition.links[link].offered, edition.links[link].listed)",
    ),
    Fault(
        "noise from a seed",
        FROM_THE_SYSTEM,
        "crypto.noise",
        "os.urandom",
        SEEDED,
    ),
    Fault("noise counts on every party's share", NOISE, LAYOUT, "max(parties - 1, 1)", "parties"),
    Fault("a table has a count's noise", NOISE, LAYOUT, "Kind.TABLE: 2", "Kind.TABLE: 1"),
    *(
        Fault(
            f"the root adds no noise, {where}",
            test,
            TALLY,
            "self._layout.noise(parties)",
            "[None, self._layout.noise(parties)][bool(self._tree.parent)]",
        )
        for where, test in [
            ("of few", NOISE),
            ("of many", "test_each_of_200_parties_adds_its_share"),
        ]
    ),
    Fault(
        "the margin is that of one whole noise",
        "test_the_stated_margin_is_that_of_the_answer",
        TALLYING,
        "margin(scale, 0.05, wholes)",
        "margin(scale, 0.05)",
    ),
    Fault(
        "the number of parties is sent without noise",
        "test_the_number_of_parties_is_sent_only_for_shared_noise",
        TALLYING,
        "self._parties if shared else 0",
        "self._parties",
    ),
    Fault(
        "with noise each, a selector is taken",
        "test_with_each_no_party_takes_a_selector",
        MEMBER,
        'context.parameters.noise == "each"',
        "False",
    ),
    Fault(
        "with noise each, the root's number of parties is believed",
        "test_with_each_the_noise_is_whole_whatever_the_root_says_of_the_parties",
        LAYOUT,
        'return 1 if parameters.noise == "each" else',
        "return",
    ),
    Fault(
        "with noise each, a party relies on its siblings' shares",
        "test_with_each_a_parent_that_swaps_ring_keys_uncovers_only_a_noisy_table",
        LAYOUT,
        'return 1 if parameters.noise == "each"',
        'return 5 if parameters.noise == "each"',
    ),
    Fault(
        "a slot too narrow for the noise gets none",
        "test_with_each_a_share_is_made_of_the_noisy_table_at_any_bound_and_width",
        LAYOUT,
        "if self.noise_scale is None:",
        "if self.noise_scale is None or self.width < 3:",
    ),
    Fault(
        "the coverage counts vertices by core number",
        "test_the_coverage_of_cores_carries_no_core_number",
        LAYOUT,
        "sum(vertices.values())",
        "sum(core * size for (_, core), size in vertices.items())",
    ),
    Fault(
        "a coverage lets the next tally in for free",
        "test_a_free_coverage_lets_no_other_tally_in_for_free",
        MEMBER,
        "self._admitted |= first",
        "self._admitted = True",
    ),
    Fault(
        "the budget is charged only in memory",
        "test_the_budget_is_on_disk_before_we_take_part",
        "peer.policy",
        "self._store.save_usage(usage)",
        "pass",
    ),
    Fault(
        "a share does not wait until the budget is stored",
        "test_a_share_leaves_only_once_its_price_is_stored",
        MEMBER,
        "tally.held = True",
        "pass",
    ),
    Fault(
        "a share leaves though the budget could not be stored",
        "test_a_query_is_refused_if_its_price_cannot_be_stored",
        MEMBER,
        "if saved:",
        "if True:",
    ),
    Fault(
        "a budget renews a day early",
        "test_a_budget_renews_no_sooner_than_its_days_after_each_charge",
        "peer.budget",
        "24 * days",
        "24 * (days - 1)",
    ),
    Fault(
        "a charge on the budget forgets its link",
        "test_one_link_cannot_spend_more_than_its_part",
        "peer.policy",
        "Charge.at(now, asked.link, price)",
        "Charge.at(now, None, price)",
    ),
    Fault(
        "evidence: a change is stored before it is logged",
        "test_nothing_changes_unless_the_log_has_it",
        "peer.home.home",
        "with self.audit.before(*entries):",
        "with self.audit.before(*entries) if self.store.save(ledger) else ExitStack():",
    ),
    Fault(
        "evidence: a pairwise search runs though the log fails",
        "test_no_search_or_view_leaves_unrecorded",
        "protocol.party",
        "not self._piece.may_search()",
        "self._piece.may_search() is None",
    ),
    Fault(
        "evidence: a sealed search runs though the log fails",
        "test_no_search_or_view_leaves_unrecorded",
        MEMBER,
        "piece.may_search(self.tree.id)",
        "piece.may_search(self.tree.id) or True",
    ),
    Fault(
        "evidence: a view is flagged though the log fails",
        "test_no_search_or_view_leaves_unrecorded",
        "peer.policy",
        "return not links or ",
        "return True or ",
    ),
    Fault(
        "evidence: blinded edges leave though the log fails",
        "test_no_blinded_edge_leaves_unrecorded",
        "peer.evidence.noting",
        'note("listing"',
        'note_if_possible("listing"',
    ),
    Fault(
        "evidence: the rounds of names are not logged",
        "test_a_disclosure_agrees_with_what_neighbours_received",
        "peer.policy",
        "if not self._note_tally(",
        "if asked.kind is not Kind.NAMES and not self._note_tally(",
    ),
    Fault(
        "evidence: no digest is checked",
        "test_any_entry_that_is_changed_deleted_or_moved_is_named",
        "peer.home.chain",
        "elif head != expected:",
        "elif False:",
    ),
    Fault(
        "evidence: the next entry hides that the last was deleted",
        "test_any_entry_that_is_changed_deleted_or_moved_is_named",
        "peer.home.audit",
        "end.head.entry >= head.entry",
        "False",
    ),
    Fault(
        "evidence: a digest leaves out the one before",
        "test_only_a_head_kept_elsewhere_shows_a_chain_that_was_written_anew",
        "peer.home.chain",
        "self.digest.encode() + text",
        "text[-11:]",
    ),
    Fault(
        "a restart draws another helper",
        "test_the_helper_is_the_same_after_a_restart",
        "peer.node",
        "policy=self.policy, lot=lot",
        "policy=self.policy",
    ),
    Fault(
        "the reader's token can change",
        "test_the_readers_token_can_look_and_ask_but_not_change",
        "peer.operator.api",
        "or request.path in _READERS_POSTS",
        "or True",
    ),
    Fault(
        "a new key needs no signature of the old",
        "test_only_the_pinned_key_can_hand_a_link_over",
        "peer.home.identity",
        "_public_key(pinned).verify(by_old, _statement(pinned, new))",
        "pass",
    ),
    Fault(
        "an old key stays known",
        "test_an_old_key_is_refused_once_the_new_one_is_taken_over",
        "peer.neighbours",
        "self._by_certificate.clear()",
        "pass",
    ),
]
