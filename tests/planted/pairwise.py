"""Faults in the comparison, the pairwise search and the leak meter."""

from tests.planted import Fault

COMPARISON, EXCHANGE = "crypto.comparison", "protocol.search.pairwise.exchange"
FROM_THE_SYSTEM = "test_every_secret_comes_from_the_operating_system"
SEEDED = "__import__('random').randbytes"

FAULTS = [
    Fault(
        "a probe's entries show their Jacobi symbol",
        "test_a_probe_shows_nothing_that_can_be_computed_without_the_key",
        COMPARISON,
        "double = at_p != at_q",
        "double = False",
    ),
    Fault(
        "a probe's flags are the threshold's bits",
        "test_a_probe_shows_nothing_that_can_be_computed_without_the_key",
        COMPARISON,
        "negate = (at_q < 0) != wanted",
        "negate = wanted",
    ),
    Fault(
        "probes skip the neighbours that said no",
        "test_every_probe_goes_to_all_neighbours",
        EXCHANGE,
        "        for edge in vertex.edges.values():\n            self._await(edge)\n"
        "        for link in {edge.link: None for edge in vertex.edges.values()}:",
        "        asked = [edge for edge in vertex.edges.values() if edge.cap >= threshold]\n"
        "        for edge in asked:\n            self._await(edge)\n"
        "        self._changed(vertex)\n"
        "        for link in {edge.link: None for edge in asked}:",
    ),
    Fault(
        "an answer is repeated only if it changes",
        "test_every_neighbour_ends_with_an_answer_from_the_final_estimate",
        EXCHANGE,
        "if edge.answered_with != vertex.estimate:",
        "if edge.probe and edge.answered_with >= int.from_bytes(edge.probe.ciphertext) "
        "> vertex.estimate:",
    ),
    Fault(
        "x and y share one random square",
        "test_every_part_of_an_answer_is_freshly_randomised",
        COMPARISON,
        "            r = mpz.from_bytes(",
        "            index //= 2\n            r = mpz.from_bytes(",
    ),
    Fault(
        "z is not randomised",
        "test_every_part_of_an_answer_is_freshly_randomised",
        COMPARISON,
        "(r * r % n * part % n)",
        "((r * r if index < 2 else 1) * part % n)",
    ),
    Fault(
        "an answer has one coin for two",
        "test_what_the_asker_decrypts_depends_only_on_the_result",
        COMPARISON,
        "noise[-1] & 1, noise[-1] & 2",
        "noise[-1] & 1, noise[-1] & 1",
    ),
    Fault(
        "an answer's coin is biased",
        "test_the_coins_are_fair",
        COMPARISON,
        "noise[-1] & 1, noise[-1] & 2",
        "noise[-1] & 0b11101, noise[-1] & 2",
    ),
    Fault(
        "a plan reuses the standing probe",
        "test_an_update_carries_only_fresh_ciphertexts",
        "protocol.search.pairwise.plan",
        "link.send(Propose(self._tree, mine, far, probe))",
        "old = self._exchange.vertices[mine].probe\n"
        "            link.send(Propose(self._tree, mine, far, old.ciphertext if old else probe))",
    ),
    Fault(
        "an offer for a missing vertex is turned down",
        "test_an_offer_does_not_show_whether_the_vertex_exists",
        "protocol.matching.confirming",
        "        spellings = []\n",
        "        spellings = [one for one in claims.receivers if one not in self._edition.ours]\n",
    ),
    Fault(
        "probe seeds from a seed", FROM_THE_SYSTEM, COMPARISON, "os.urandom(SEED", SEEDED + "(SEED"
    ),
    Fault("answer noise from a seed", FROM_THE_SYSTEM, COMPARISON, "os.urandom(3", SEEDED + "(3"),
    Fault("primes from a seed", FROM_THE_SYSTEM, "crypto.modulus", "os.urandom", SEEDED),
    Fault(
        "a key with a small factor passes",
        "test_malformed_keys_are_refused",
        "crypto.modulus",
        "gmpy2.primorial(_SMALL_FACTORS_UP_TO)",
        "1",
    ),
    Fault(
        "an answer's Jacobi symbol goes unchecked",
        "test_malformed_answers_are_refused",
        COMPARISON,
        "symbol * jacobi(number, self._q) != 1 or ",
        "",
    ),
    Fault(
        "silence is taken for the end",
        "test_a_link_that_turns_slow_never_causes_an_early_settled",
        "protocol.query.settling",
        "        member.confirm()",
        "        self._settle(member)",
    ),
    Fault(
        "the meter takes a no too far",
        "test_the_true_core_number_lies_within_every_range",
        "simulator.audit.pairwise",
        "min(about.core_at_most, threshold - 1)",
        "min(about.core_at_most, threshold - 2)",
    ),
    Fault(
        "the meter reads answers without the key",
        "test_the_meter_reads_the_same_through_encryption",
        "simulator.audit.pairwise",
        "message, read(message.ciphertext))",
        "message, message.ciphertext[0] == 1)",
    ),
    Fault(
        "the meter forgets",
        "test_the_meter_does_not_forget",
        "simulator.audit.meter",
        "min(width, self._narrowest.get(pair, width))",
        "width",
    ),
]
