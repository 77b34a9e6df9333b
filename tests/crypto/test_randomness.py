import multiprocessing
import random
from fractions import Fraction

import pytest

from fedkcore.crypto import intersection
from fedkcore.crypto.comparison import Answerer, Asker
from fedkcore.crypto.masks import Seat
from fedkcore.crypto.noise import noise_share
from fedkcore.crypto.paillier import PublicKey, SecretKey
from fedkcore.crypto.sealed import base_transfer
from fedkcore.crypto.sealed.arrays import COUNT, random_array, random_order


def in_twins(draw):
    """What `draw` gives in two copies of this process, which only the system tells apart."""

    def twin(pipe):
        random.seed(0)  # Python reseeds this one generator in a child.
        pipe.send(draw())

    context = multiprocessing.get_context("fork")
    for _ in range(2):
        ours, theirs = context.Pipe()
        process = context.Process(target=twin, args=(theirs,))
        process.start()
        theirs.close()
        yield ours.recv()
        process.join()


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_every_secret_comes_from_the_operating_system():
    """Each draw starts from the same keys, so that one fresh source cannot cover for another."""
    asker, secret = Asker(2048, 15), SecretKey(2048)
    answerer, key = Answerer(asker.public, 2048, 15), PublicKey(secret.public, 2048)
    probe, offer, base = asker.probe(3), base_transfer.Sender().offer, secret.encrypt(0)

    def draw():
        answers = [answerer.answer(probe, 5) for _ in range(40)]
        return {
            "probe": asker.probe(3),
            **{f"part {at // 256}": answers[0][at : at + 256] for at in (0, 256, 512)},
            "first coins": [asker.decrypt(answer[:256]) for answer in answers],
            "second coins": [asker.decrypt(answer[256:512]) for answer in answers],
            "share": key.encrypt(0),
            "share on a base": key.encrypt_on(base, 0),
            "selector": secret.encrypt(0),
            "key for the predecessor": Seat().for_predecessor,
            "key for the successor": Seat().for_successor,
            "slots": random_order(30).tolist(),
            "r and coins": random_array(COUNT, 8).tolist(),
            "offer": base_transfer.Sender().offer,
            "choice": base_transfer.choose(offer, [0])[0],
            "matching": intersection.new_secret(),
            "noise": [noise_share(Fraction(9), 1) for _ in range(20)],
            "comparison key": Asker(2048, 15).public,
            "tally key": SecretKey(2048).public,
        }

    first, second = in_twins(draw)
    assert [name for name in first if first[name] == second[name]] == []
