"""Faults in the matching, the noise, the policy and the change of keys."""

from tests.planted import Fault
from tests.planted.pairwise import FROM_THE_SYSTEM, SEEDED

TRAVELS = "test_what_travels_is_padded_and_cannot_be_tested_against_a_guess"
NOISE, TALLY = "test_the_shares_sum_to_the_promised_noise", "protocol.tally.tally"

FAULTS = [
    Fault(
        "all listed edges are given to the search",
        "test_no_unmatched_id_reaches_a_neighbour",
        "peer.home.listing",
        "self._matches(name) if name in self.matched else link.edges",
        "[*self._matches(name), *link.edges]",
    ),
    Fault(
        "items are not blinded",
        TRAVELS,
        "crypto.intersection",
        "sodium.crypto_scalarmult(secret, _to_curve(item))",
        "_to_curve(item)",
    ),
    Fault(
        "sets are not padded",
        TRAVELS,
        "peer.net.items",
        "coarse(max(len(new), _SMALLEST_BATCH))",
        "len(new)",
    ),
    Fault(
        "sets are not shuffled",
        "test_a_batch_is_shuffled_by_the_secret_and_the_same_when_sent_again",
        "peer.net.items",
        'keyed(b"mix", item)',
        "item",
    ),
    Fault(
        "ids are not bound to their sides",
        "test_an_edge_does_not_match_itself_the_other_way_round",
        "peer.net.items",
        "ids if state.first else ids[::-1]",
        "sorted(ids)",
    ),
    Fault(
        "matching secrets from a seed", FROM_THE_SYSTEM, "crypto.intersection", "os.urandom", SEEDED
    ),
    Fault(
        "noise from a seed",
        FROM_THE_SYSTEM,
        "crypto.noise",
        "os.urandom",
        SEEDED,
    ),
    Fault("noise counts on the root's share", NOISE, TALLY, "max(parties - 1, 1)", "parties"),
    Fault(
        "a table has a count's noise",
        NOISE,
        "protocol.tally.layout",
        "Kind.TABLE: 2",
        "Kind.TABLE: 1",
    ),
    Fault(
        "the root adds noise too",
        "test_each_of_200_parties_adds_its_share_and_the_root_none",
        TALLY,
        "(self._tree.parent or parties == 1)",
        "True",
    ),
    Fault(
        "the budget is charged only in memory",
        "test_the_budget_is_on_disk_before_we_take_part",
        "peer.policy",
        'replace_file(self._path, msgspec.json.encode(usage) + b"\\n")',
        "pass",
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
