"""Faults in the tallies."""

from tests.planted import Fault
from tests.planted.pairwise import FROM_THE_SYSTEM

MASKS, RING, TALLY = "crypto.masks", "protocol.tally.ring", "protocol.tally.tally"
ONCE = "test_no_mask_serves_two_ciphertexts"

FAULTS = [
    Fault(
        "the ring is a star",
        "test_the_root_cannot_read_one_childs_contribution",
        RING,
        "        ring = [self._keys_of(own), *self._keys.values()]\n",
        "        for child, keys in self._keys.items():\n"
        "            new = type(own)()\n"
        "            child.send(RingKeys(self._tree.id, new.for_successor, new.for_predecessor))\n"
        "            self.masks.append(new.mask(keys.successor, keys.predecessor, self._modulus))\n"
        "        return\n",
    ),
    Fault(
        "shares carry no masks",
        "test_the_root_cannot_read_one_childs_contribution",
        TALLY,
        "plaintext + noise + masks",
        "plaintext + noise",
    ),
    *(
        Fault(
            f"no masks in {kind.lower()} tallies",
            "test_every_kind_of_tally_is_masked",
            TALLY,
            "plaintext + noise + masks",
            f"plaintext + noise + masks * (self._layout.kind is not Kind.{kind})",
        )
        for kind in ("STAGE", "COVERAGE")
    ),
    Fault("one tally mask for every ciphertext", ONCE, TALLY, "mask(position)", "mask(0)"),
    Fault(
        "tally masks repeat in every batch",
        ONCE,
        TALLY,
        "mask(position)",
        "mask(position % BATCH)",
    ),
    Fault(
        "the stream of tally masks stands still",
        ONCE,
        MASKS,
        'position.to_bytes(16, "big")',
        "bytes(16)",
    ),
    Fault(
        "masks are short",
        "test_masks_cancel_only_all_together",
        MASKS,
        "bytes(size + SLACK)",
        "bytes(SLACK)",
    ),
    Fault(
        "ring keys from a seed",
        FROM_THE_SYSTEM,
        MASKS,
        "from fedkcore.crypto.errors",
        "_draw = __import__('random').Random(0).randbytes\n"
        "X25519PrivateKey.generate = lambda: X25519PrivateKey.from_private_bytes(_draw(32))\n"
        "from fedkcore.crypto.errors",
    ),
    Fault(
        "selector noise from a seed",
        FROM_THE_SYSTEM,
        "crypto.paillier",
        "import secrets\n",
        "import random as secrets\nsecrets.randbelow = secrets.randrange\n"
        "secrets.randbits = __import__('secrets').randbits\n",
    ),
    Fault(
        "only the root makes a ring",
        "test_every_parent_makes_a_ring_and_relays_no_names",
        RING,
        "        self._above = suite.seat() if tree.parent else None\n"
        "        self._own = suite.seat() if tree.children else None\n",
        "        self._above = suite.seat() if tree.parent and tree.children else None\n"
        "        self._own = suite.seat() if not tree.parent else None\n",
    ),
    Fault(
        "the tally key is kept for the next query",
        "test_no_ciphertext_or_ring_key_is_sent_twice",
        "protocol.suite",
        "partial(paillier.SecretKey, bits)",
        "__import__('functools').cache(partial(paillier.SecretKey, bits))",
    ),
    Fault(
        "a count's share is masked but not randomised",
        "test_a_share_does_not_show_the_root_which_cell_went_into_it",
        TALLY,
        "key.encrypt(self._masked(0, 0))",
        "key.to_bytes(1 + self._masked(0, 0) % key.modulus * key.modulus)",
    ),
    Fault(
        "a count's share is randomised only by powers of the base",
        "test_a_base_of_the_roots_choosing_does_not_uncover_a_cell",
        TALLY,
        "key.encrypt(self._masked(0, 0))",
        "key.encrypt_on(self._base, self._masked(0, 0))",
    ),
    Fault(
        "the base is raised to a short exponent",
        "test_the_noise_is_a_power_of_the_base_with_a_long_exponent",
        "crypto.paillier",
        "secrets.randbits(self._exponent_bits)",
        "secrets.randbits(self._exponent_bits // 2)",
    ),
    Fault(
        "exponents from a seed",
        FROM_THE_SYSTEM,
        "crypto.paillier",
        "secrets.randbits(",
        "__import__('random').getrandbits(",
    ),
    Fault(
        "a count's bound follows the question",
        "test_a_count_has_the_same_shape_whatever_is_asked",
        "protocol.query.tallying",
        "sized.bound, MAX_WIDTH)",
        "sized.bound + question.top, MAX_WIDTH)",
    ),
    Fault(
        "a party with a bad cell holds back its share",
        "test_a_selector_that_is_no_ciphertext_spoils_the_sum_and_singles_out_no_one",
        TALLY,
        "        if self._layout.kind is Kind.COUNT:\n",
        "        if not all(self._key.is_unit(cell) for cell, _ in self._picked):\n"
        "            return\n"
        "        if self._layout.kind is Kind.COUNT:\n",
    ),
]
