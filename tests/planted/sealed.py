"""Faults in the sealed search."""

from tests.planted import Fault
from tests.planted.pairwise import FROM_THE_SYSTEM, SEEDED

LOOKUP, THRESHOLD = "crypto.sealed.lookup", "crypto.sealed.threshold"
EXTENSION, HASHING = "crypto.sealed.extension", "crypto.sealed.hashing"
OWNER, BOARD = "protocol.search.sealed.owner", "protocol.search.sealed.board"
OTHER_ENTRIES = "test_what_an_owner_holds_of_other_entries_is_noise"
OPENED = "test_all_that_an_owner_opens_but_the_result_is_noise"
CONTRIBUTORS = "test_what_an_owner_holds_of_each_contributor_is_noise"
USED_TWICE = "test_nothing_is_used_twice_across_a_reconnect_a_resumed_search_and_a_restart"
SLOTS = "test_slots_are_padded_and_dealt_anew_at_random"
NARROWEST = "test_the_narrowest_scale_is_right_for_all_that_the_parties_can_count"
DRAW_R = "random_array(scale.cell, slots)"

FAULTS = [
    Fault(
        "a lookup reads the wrong half of a block",
        "test_every_entry_can_be_looked_up",
        LOOKUP,
        "np.where(word & 1, pads[:, 1], pads[:, 0])",
        "pads[:, 0]",
    ),
    Fault(
        "a carry is lost at a digit's border",
        "test_the_test_is_right_at_every_border",
        THRESHOLD,
        "high + (coins ^ seen)",
        "np.minimum(high + (coins ^ seen), 127)",
    ),
    Fault(
        "narrow counts have no room for the highest sum",
        NARROWEST,
        THRESHOLD,
        "parties * self.bound < 2**self.bits",
        "parties * self.bound <= 2**self.bits",
    ),
    Fault(
        "the lowest difference counts as positive",
        NARROWEST,
        THRESHOLD,
        "< size - scale.bound",
        "<= size - scale.bound",
    ),
    Fault(
        "the width of counts follows the root's ring",
        "test_the_width_of_counts_does_not_show_the_size_of_a_ring",
        "protocol.search.sealed.leader",
        "Scale.fitting(bound, parties)",
        "Scale.fitting(bound, 1 + len(self._census._top.tree.children))",
    ),
    Fault(
        "places past the last entry are sent",
        "test_nothing_past_the_last_entry_is_sent",
        LOOKUP,
        "padded[-1] &=",
        "padded[-1] &",
    ),
    Fault(
        "all blocks of a stream are the same",
        OTHER_ENTRIES,
        HASHING,
        "= numbers, places",
        "= numbers, places & 0",
    ),
    Fault(
        "both keys of a transfer are the same",
        OTHER_ENTRIES,
        EXTENSION,
        "secret = random_array(WORD, 2)",
        "secret = np.zeros(2, WORD)",
    ),
    Fault(
        "rows are not hashed",
        OTHER_ENTRIES,
        HASHING,
        "twice ^= once",
        "twice = np.moveaxis(rows, 0, -1)[picks].copy()",
    ),
    Fault(
        "a request shows the choices",
        "test_what_a_helper_holds_is_noise",
        "crypto.sealed.base_transfer",
        "sodium.crypto_core_ed25519_sub(shared, square)",
        "shared",
    ),
    Fault(
        "a request is padded by one seed alone",
        "test_what_a_helper_holds_is_noise",
        EXTENSION,
        "    r00 ^= r01\n    r00 ^= r10\n",
        "",
    ),
    Fault(
        "the sums of seeds are sent in the clear",
        "test_a_helper_gets_three_seeds_of_four_and_nothing_of_the_last",
        "crypto.sealed.seeds",
        "def _children(",
        "def _blank(keys): return [*keys[:GROUPS], *[bytes(16)] * GROUPS]\n"
        "_grow, _recover = grow, recover\n"
        "def grow(zeros, ones): return _grow(_blank(zeros), _blank(ones))\n"
        "def recover(bits, keys, sums): return _recover(bits, _blank(keys), sums)\n"
        "def _children(",
    ),
    Fault(
        "a point outside the group passes",
        "test_what_is_no_point_of_the_group_is_refused",
        "crypto.sealed.base_transfer",
        " or not sodium.crypto_core_ed25519_is_valid_point(offer)",
        "",
    ),
    Fault("a carry has no coin", OPENED, THRESHOLD, "len(r)) & 1", "len(r)) & 0"),
    Fault("a bit of r serves as the coin", OPENED, THRESHOLD, "random_array(COUNT, len(r))", "r"),
    Fault(
        "coins are kept for the next test",
        OPENED,
        THRESHOLD,
        "random_array(COUNT, len(r))",
        "globals().setdefault('kept', random_array(COUNT, len(r)))",
    ),
    Fault("r is kept for the next test", OPENED, THRESHOLD, DRAW_R, f"locals().get('r', {DRAW_R})"),
    Fault(
        "r is only as wide as narrow counts, and not as their cells",
        OPENED,
        THRESHOLD,
        DRAW_R,
        f"{DRAW_R} & (2**scale.bits - 1)",
    ),
    Fault(
        "counts carry no masks",
        CONTRIBUTORS,
        "crypto.sealed.count_masks",
        "(added - taken)",
        "(added - added)",
    ),
    Fault(
        "the helper has no seat in the ring",
        CONTRIBUTORS,
        "protocol.tally.ring",
        "    return [(ring[place - 1][1],",
        "    if len(ring) == 4:\n"
        "        rest = ring_neighbours([ring[0], *ring[2:]])\n"
        "        return [rest[0], ring[1][::-1], *rest[1:]]\n"
        "    return [(ring[place - 1][1],",
    ),
    Fault(
        "a round with nothing to find is cut short",
        "test_traffic_is_oblivious",
        OWNER,
        "        lowered = estimates.copy()\n",
        "        if np.any(by_slot[self._slot_of[self._vertices]] < estimates[self._vertices]):\n"
        "            self._helper.send(m.More(self._board.tree))\n"
        "        lowered = estimates.copy()\n",
    ),
    Fault(
        "heartbeats in a sealed search",
        "test_traffic_is_oblivious",
        "protocol.query.settling",
        "if not self._needs_cut:",
        "if True:",
    ),
    Fault(
        "a transfer is used twice",
        USED_TWICE,
        EXTENSION,
        "self._spare[:, count:]",
        "self._spare[:, count - 1 :]",
    ),
    Fault(
        "a tweak is used twice",
        USED_TWICE,
        HASHING,
        "self._used += transfers",
        "self._used = transfers",
    ),
    Fault(
        "a mask is used twice",
        USED_TWICE,
        "crypto.sealed.count_masks",
        "modes.CTR(bytes(16))).encryptor()",
        "modes.CTR(bytes(16)))\n"
        "_cipher = _stream\n"
        "class _stream:\n"
        "    def __init__(self, secret): self.cipher = _cipher(secret)\n"
        "    def update(self, data): return self.cipher.encryptor().update(data)",
    ),
    Fault(
        "base transfers outlive a session",
        USED_TWICE,
        THRESHOLD,
        "self._base = base_transfer.Sender()",
        "self._base = globals().setdefault('kept', base_transfer.Sender())",
    ),
    Fault(
        "the helper is drawn for each search",
        "test_an_owner_keeps_its_helper_while_its_links_are_the_same",
        "protocol.search.sealed.session",
        "seated(links, lot)",
        "seated(links, context.nonce(32))",
    ),
    Fault(
        "the helper is the neighbour with the most edges",
        "test_any_neighbour_may_be_the_helper_whatever_its_edges",
        "protocol.search.sealed.session",
        "seated(links, lot)",
        "sorted(links, key=lambda link: -len(edges.shared[link]))",
    ),
    Fault("slots are in order", SLOTS, OWNER, "random_order(slots)", "np.arange(slots)"),
    Fault(
        "slots are not padded", SLOTS, OWNER, "coarse(len(self._vertices))", "len(self._vertices)"
    ),
    Fault(
        "a slow neighbour is served newer estimates",
        "test_timing_cannot_change_what_a_party_learns",
        "protocol.search.sealed.contributor",
        "batch, estimates, round_)",
        "batch, self._board._estimates[self._board.done], round_)",
    ),
    Fault(
        "a bisection goes above the estimate",
        "test_no_test_is_above_the_estimate",
        OWNER,
        'high = thresholds.searchsorted(estimates, "right")',
        'high = thresholds.searchsorted(estimates + 99 * round_.bisects, "right")',
    ),
    Fault(
        "a no caps the estimate too low",
        "test_sealed_cores_equal_networkx_under_any_latency_and_split",
        OWNER,
        "thresholds[high[refused]] - 1",
        "np.maximum(thresholds[high[refused]] - 2, 1)",
        symptom="SimulationError|ExceptionGroup",
    ),
    Fault(
        "an array's length goes unchecked",
        "test_a_sealed_breach_is_named",
        "protocol.search.sealed.inbox",
        "if len(data) != size:",
        "if False:",
    ),
    Fault(
        "the sealed meter miscounts the room in a no",
        "test_the_true_core_number_lies_within_every_range",
        "simulator.audit.sealed",
        "len(unsure) == left:",
        "len(unsure) >= left - 1:",
    ),
    Fault("arrays from a seed", FROM_THE_SYSTEM, "crypto.sealed.arrays", "os.urandom", SEEDED),
    Fault(
        "scalars from a seed", FROM_THE_SYSTEM, "crypto.sealed.base_transfer", "os.urandom", SEEDED
    ),
]
