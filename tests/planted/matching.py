"""Faults in the private matching of edges."""

from tests.planted import Fault
from tests.planted.pairwise import FROM_THE_SYSTEM, SEEDED

INTERSECTION, TAGS = "crypto.intersection", "protocol.matching.tags"
ROUND, MATCHER = "protocol.matching.round", "protocol.matching.matcher"
TRAVELS = "test_what_travels_is_padded_and_cannot_be_tested_against_a_guess"
SHUFFLED = "test_a_batch_is_shuffled_by_the_secret_and_the_same_when_sent_again"
BROKE_OFF = "test_a_batch_that_broke_off_cannot_be_compared_with_the_next"
REMOVED = "test_a_removed_vertex_leaves_no_item_behind"
KEY = 'b"fedkcore disguise 1" + secret'

FAULTS = [
    Fault(
        "matching: items are not blinded",
        TRAVELS,
        INTERSECTION,
        "_powers(secret, list(map(_to_curve, items)))",
        "map(_to_curve, items)",
    ),
    Fault(
        "matching: sets are not padded",
        TRAVELS,
        TAGS,
        "coarse(max(len(new), _SMALLEST_BATCH))",
        "len(new)",
    ),
    Fault(
        "matching: the padding comes last",
        SHUFFLED,
        TAGS,
        "np.sort(np.concatenate([new, padding]))",
        "new, padding",
    ),
    Fault("matching: sets are not shuffled", SHUFFLED, INTERSECTION, KEY, 'b"public"'),
    Fault(
        "matching: the disguise has a secret of 32 bits",
        "test_every_bit_of_a_secret_matters",
        INTERSECTION,
        KEY,
        KEY + "[:4]",
    ),
    Fault(
        "matching: ids are not bound to their sides",
        "test_an_edge_does_not_match_itself_the_other_way_round",
        TAGS,
        "_encode(pair)",
        "_encode(sorted(pair))",
    ),
    Fault("matching: secrets from a seed", FROM_THE_SYSTEM, INTERSECTION, "os.urandom", SEEDED),
    Fault(
        "matching: something of the edges in a nonce",
        "test_an_opening_holds_nothing_of_the_edges",
        MATCHER,
        "context.nonce(m.NONCE_BYTES)",
        "context.nonce(14) + edition.open.tobytes()[-2:]",
    ),
    Fault(
        "matching: public padding items",
        "test_padding_cannot_be_guessed",
        TAGS,
        "os.urandom(ITEM_BYTES * (size - len(new)))",
        "disguise(self.secret, b''.join(n.to_bytes(16) for n in range(size - len(new))))",
    ),
    Fault(
        "matching: a batch is sent before it is stored",
        BROKE_OFF,
        ROUND,
        "yield from self._keep(tags, None)",
        "pass",
    ),
    Fault(
        "matching: a batch is sent again without a removed vertex",
        BROKE_OFF,
        TAGS,
        "not (self.items[start:] == ERASED).any()",
        "True",
    ),
    Fault(
        "matching: the items of a removed vertex are kept",
        REMOVED,
        TAGS,
        "items[gone], owners[gone] = ERASED, NO_OWNER",
        "owners[gone] = NO_OWNER",
    ),
    Fault(
        "matching: an item forgets its vertex once the edge has gone",
        REMOVED,
        TAGS,
        "return replace(self, keys=keys, places=places)",
        "owners = np.full_like(self.owners, NO_OWNER); owners[places] = first(keys); "
        "return replace(self, owners=owners, keys=keys, places=places)",
    ),
]
