"""Secrets that are short, constant or used twice. With each of these, all answers stay right."""

from tests.planted import Fault
from tests.planted.pairwise import COMPARISON
from tests.planted.sealed import DRAW_R, EXTENSION, HASHING, THRESHOLD

MASKS, COUNT_MASKS = "crypto.masks", "crypto.sealed.count_masks"
PAILLIER, INTERSECTION = "crypto.paillier", "crypto.intersection"
BASE_TRANSFER = "crypto.sealed.base_transfer"
EVERY_BIT = "test_every_bit_of_a_secret_matters"
HELPERS_SECRET = "test_the_helpers_secret_is_a_whole_draw"
FULL_RANK = "test_the_pads_of_a_long_table_have_full_rank"
TALLY_NOISE = "test_the_noise_of_every_tally_ciphertext_is_a_whole_draw"
COUNT_STREAMS = "test_count_masks_run_on_through_two_whole_streams"
TALLY_STREAMS = "test_a_tally_mask_is_two_whole_streams_of_two_whole_secrets"
HIDING = "test_each_bit_that_hides_a_count_or_a_carry_is_drawn_for_that_test"
SECRET = "secret = random_array(WORD, 2)"

FAULTS = [
    Fault(
        "the helper's secret is a constant",
        HELPERS_SECRET,
        EXTENSION,
        SECRET,
        "secret = np.frombuffer(b'sixteen letters!', WORD)",
    ),
    Fault(
        "the helper's secret has two equal halves",
        HELPERS_SECRET,
        EXTENSION,
        SECRET,
        "secret = random_array(WORD, 1).repeat(2)",
    ),
    Fault(
        "a secret pad repeats after four blocks",
        FULL_RANK,
        HASHING,
        "= numbers, places",
        "= numbers, places & 3",
    ),
    Fault(
        "a secret pad repeats in the longest tables",
        FULL_RANK,
        HASHING,
        "= numbers, places",
        "= numbers, places & 31",
    ),
    Fault(
        "half of a secret row is hashed",
        EVERY_BIT,
        HASHING,
        "once[..., 1] = rows",
        "once[..., 1] = rows[0], rows[0]",
    ),
    Fault("secret seeds of 32 bits", EVERY_BIT, EXTENSION, "AES(key)", "AES(key[:4] * 4)"),
    Fault("count masks from 24 secret bits", EVERY_BIT, COUNT_MASKS, "(secret)", "(secret[:3])"),
    Fault(
        "a count mask's secret key has 24 bits",
        COUNT_STREAMS,
        COUNT_MASKS,
        "AES(key)",
        "AES(key[:3] + bytes(13))",
    ),
    Fault(
        "secret count masks lack their top bit",
        COUNT_STREAMS,
        COUNT_MASKS,
        "one.update(zeros), counts.dtype)",
        "one.update(zeros), counts.dtype) >> 1",
    ),
    Fault(
        "a tally mask's secret key has 32 bits",
        TALLY_STREAMS,
        MASKS,
        "ChaCha20(key,",
        "ChaCha20(key[:4] * 8,",
    ),
    Fault(
        "secret tally masks repeat after 256 ciphertexts",
        TALLY_STREAMS,
        MASKS,
        "position.to_bytes",
        "(position % 256).to_bytes",
    ),
    Fault(
        "an item's logarithm is no secret",
        "test_an_item_is_not_mapped_to_a_power_of_the_generator",
        INTERSECTION,
        "    return _elligator(mpz",
        "    return sodium.crypto_scalarmult_base(sha256(item).digest())\n"
        "    return _elligator(mpz",
    ),
    Fault(
        "a matching's secret is stretched from 32 bits",
        "test_a_matchings_secret_is_a_whole_draw",
        INTERSECTION,
        "os.urandom(32)",
        "sha256(os.urandom(4)).digest()",
    ),
    Fault(
        "secret scalars are stretched from 64 bits",
        "test_every_base_transfer_has_a_whole_scalar_and_a_whole_key_of_its_own",
        BASE_TRANSFER,
        "os.urandom(64)",
        "os.urandom(8) * 8",
    ),
    Fault(
        "a share's secret noise is short",
        TALLY_NOISE,
        PAILLIER,
        "raw_encrypt(plaintext % self.modulus)",
        "raw_encrypt(plaintext % self.modulus, 1 + secrets.randbits(64))",
    ),
    Fault(
        "a selector's secret noise is short modulo one prime",
        TALLY_NOISE,
        PAILLIER,
        "randbelow(secret.q - 1)",
        "randbelow(2**64)",
    ),
    Fault(
        "an answer's secret squares are short",
        "test_a_probes_seed_and_an_answers_squares_and_coins_are_separate_draws",
        COMPARISON,
        "(index + 1) * step]",
        "index * step + 8]",
    ),
    Fault(
        "the secret r repeats after 256 slots",
        HIDING,
        THRESHOLD,
        DRAW_R,
        f"np.resize({DRAW_R}[:256], slots)",
    ),
]
