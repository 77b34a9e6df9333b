"""Both flag, with its real cryptography, between two scripts."""

from collections import deque
from itertools import product

import numpy as np
import pytest

from fedkcore.crypto.sealed import both
from fedkcore.crypto.sealed.arrays import WORD
from fedkcore.protocol.data.keys import first
from fedkcore.protocol.data.shared import Shared
from fedkcore.protocol.flow import Task
from fedkcore.protocol.groups import flags
from fedkcore.protocol.matching import channel
from fedkcore.protocol.parameters import Parameters
from fedkcore.protocol.wire.messages import Part
from tests.noise import bits_of, is_noise
from tests.protocol.views.banks import with_real_flags

SUITE = with_real_flags(Parameters("test", ("a",)))
CHOOSER, HOLDER = 0, 1


def flag(*bits):
    """Edge n joins the chooser's vertex n to the holder's -n. Gives their results, and the wire."""
    size, wire, on_the_way, found = len(bits[0]), [], deque(), {}
    ends = list(range(size)), list(range(size))[::-1]

    def script(side):
        shared, _ = Shared.of(ends[side], list(map(str, ends[1 - side])), first=side == CHOOSER)
        ours = np.array(bits[side], bool)[ends[side]]
        keys = yield from flags.both_flag(SUITE, channels[side], shared, ours)
        found[side] = np.isin(ends[side], first(keys)).tolist()

    channels = [channel.Channel(lambda one, n=n: on_the_way.append((n, one))) for n in (0, 1)]
    tasks = [Task(script(n), lambda run, then, *_, **__: then(run())) for n in (0, 1)]
    for task in tasks:
        task.wake()
    while on_the_way:
        wire.append(on_the_way.popleft())
        side, piece = wire[-1]
        channels[1 - side].receive(piece)
        tasks[1 - side].wake()
    return found, wire


def sent_by(side, wire):
    return [piece.data for sender, piece in wire if sender == side and isinstance(piece, Part)]


@pytest.mark.parametrize("size", [1, 8, 9, 700])
def test_both_learn_the_and_over_many_batches_and_windows(size, monkeypatch):
    monkeypatch.setattr(flags, "_BATCH", 300)
    monkeypatch.setattr(channel, "PART_BYTES", 64)
    ours, theirs = np.random.default_rng(size).random((2, size)) < 0.7
    wanted = (ours & theirs).tolist()
    assert flag(ours, theirs)[0] == {CHOOSER: wanted, HOLDER: wanted}


def test_the_traffic_of_both_flag_does_not_depend_on_the_flags():
    shapes = set()
    for bits in product([[0] * 20, [1] * 20, [1, 0] * 5 + [0] * 10], repeat=2):
        shapes.add(tuple((side, len(piece.data)) for side, piece in flag(*bits)[1]))
    assert len(shapes) == 1


def test_an_edge_that_only_the_chooser_flags_shows_the_holder_nothing():
    """It gets the result, and requests that no XOR of their bits ties to the flags."""
    ours, requests = np.arange(400) % 2, []
    for _ in range(2):
        found, wire = flag(ours, [0] * 400)
        *_, request, result = sent_by(CHOOSER, wire)
        assert not any(result)
        assert not any(found[HOLDER])
        requests.append(np.frombuffer(request, WORD))
    assert is_noise(bits_of(*requests, ours.astype(WORD) * (2**64 - 1))[:, :129])


def test_an_edge_that_only_the_holder_flags_shows_the_chooser_nothing(monkeypatch):
    """The chooser can work out one pad of each table. What that opens, and the rest, is tested."""
    asked, ask = [], both.Chooser.ask

    def spy(chooser, bits):
        hash_ = chooser._lookups._hash
        blocks = hash_.blocks
        hash_.blocks = lambda *call: asked.append(blocks(*call)) or asked[-1]
        return ask(chooser, bits)

    monkeypatch.setattr(both.Chooser, "ask", spy)
    theirs = np.random.default_rng(0).random(2000) < 0.5
    found, wire = flag([0] * 2000, theirs)
    reply, pads = np.frombuffer(sent_by(HOLDER, wire)[-1], WORD), asked[0][0, :, 0]
    assert not any(found[CHOOSER])
    assert not np.any((reply ^ pads) & 1)
    assert not np.any(reply >> 2)
    assert is_noise(np.column_stack([bits_of(reply)[:, :2], bits_of(pads)[:, 1:], theirs]))


def test_a_chooser_that_claims_more_gets_no_objection_and_no_edge(monkeypatch):
    monkeypatch.setattr(np, "packbits", lambda bits, **how: np.array([255], np.uint8))
    assert flag([1, 1, 1], [0, 1, 0])[0][HOLDER] == [False, True, False]
