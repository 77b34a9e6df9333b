"""One side's messages are altered on their way, and the other must say what is wrong."""

from itertools import count

import pytest

from fedkcore.protocol import flow, limits
from fedkcore.protocol.errors import ProtocolError
from fedkcore.protocol.matching import confirming
from fedkcore.protocol.matching.channel import write
from fedkcore.protocol.matching.confirming import Claims, Replies
from fedkcore.protocol.matching.round import Batch
from fedkcore.protocol.wire import messages as m
from tests.protocol.matching.two import LINK, FoundInAJobError, Two, edges, in_small_pieces, turned

STORED, BATCH, ADMITTED, CLAIMS, REPLIES, DIGEST, DONE = range(7)
"""The parts of a first round."""
BOTH = b"\x80"


def in_place_of(kind, place, *messages):
    seen = count()
    return lambda one: list(messages) if isinstance(one, kind) and next(seen) == place else [one]


def part(value):
    return m.Part(write(value), True)


def folding():
    two = Two(theirs=edges([1]), real=True)
    two.a.sync(edges([1]), fold=True)
    two.reconnect()
    return two


@pytest.mark.parametrize("jobs", [False, True], ids=["inline", "jobs"])
@pytest.mark.parametrize(
    ("kind", "place", "messages", "cause"),
    [
        (m.Opening, 0, [part(True)], "Part though we match no edges"),
        (m.Opening, 0, [m.Wave(bytes(16))], "Wave in place of its greeting"),
        (m.Part, STORED, [m.Hello(bytes(16), b"", m.Generation(0))], "in place of its greeting"),
        (m.Part, STORED, [m.Opening(bytes(16), b"", False, True, False)], "Opening out of turn"),
        (m.Part, STORED, [m.Blinded(bytes(32))], "Blinded out of turn"),
        (m.Part, STORED, [m.Taken()], "window"),
        (m.Part, STORED, [part("text")], "malformed Stored"),
        (m.Part, STORED, [part(bytes(300))], "more than matching edges can take"),
        (m.Part, STORED, [m.Part(b"x", False)], "in bits"),
        (m.Part, BATCH, [part(Batch(2**30))], "malformed Batch"),
        (m.Part, BATCH, [part(Batch(0))], "wrong length"),
        (m.Part, ADMITTED, [part(7)], "malformed bool"),
        (m.Part, ADMITTED, [m.Blinded(bytes(32 * 16))], "Blinded out of turn"),
        (m.Blinded, 0, [m.Blinded(bytes(31))], "wrong length"),
        (m.Blinded, 0, [part(True)] * (limits.MATCHING_WINDOW + 3), "window"),
        (m.Tagged, 0, [m.Tagged(bytes(16))], "wrong length"),
        (m.Tagged, 0, [m.Tagged(bytes(256))] * 2, "wrong length"),
        (m.Part, CLAIMS, [m.Part(b"\xc1", True)], "malformed Claims"),
        (m.Part, CLAIMS, [part(Claims(BOTH, ["x" * 257], ["y"]))], "malformed Claims"),
        (m.Part, CLAIMS, [part(Claims(b"", [], []))], "how many edges match"),
        (m.Part, CLAIMS, [part(Claims(BOTH, ["x"], []))], "an edge with one end"),
        (m.Part, CLAIMS, [part(Claims(BOTH, ["x"] * 3, ["y"] * 3))], "that we have not added"),
        (m.Part, REPLIES, [part(7)], "malformed Replies"),
        (m.Part, REPLIES, [part(Replies(BOTH, ["b1"]))], "how many edges match"),
        (m.Part, REPLIES, [part(Replies(b"", []))], "how many edges match"),
        (m.Part, REPLIES, [part(Replies(b"", ["b2"]))], "spelled a vertex as another"),
        (m.Part, DIGEST, [part(bytes(32))], "which edges match"),
        (m.Part, DONE, [part(7)], "malformed bool"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_breach_in_the_matching_is_named(kind, place, messages, cause, jobs, monkeypatch):
    monkeypatch.setattr(confirming, "MAX_OFFERED_EDGES", 2)
    if jobs:
        monkeypatch.setattr(flow, "WORTH_A_JOB", 0)
    two = folding()
    two.b.tamper = in_place_of(kind, place, *messages)
    with pytest.raises(ProtocolError, match=cause) as caught:
        two.run()
    if kind is m.Part and place in (CLAIMS, REPLIES) and jobs:
        assert caught.type is FoundInAJobError
    assert two.a.counted == set()


def test_a_breach_found_in_a_job_ends_the_round_and_the_next_connection_matches():
    two = folding()
    two.b.tamper = in_place_of(m.Blinded, 0, m.Blinded(bytes(32 * 16)))
    with pytest.raises(FoundInAJobError, match="low order"):
        two.run()
    assert two.a.party.matching(LINK) is None
    assert all(job.cancelled for job in two.a.party.outbox.jobs)
    two.a.party.outbox.events.clear()
    two.reconnect()
    assert two.matched() == set(edges([1]))


def test_our_own_opening_is_not_taken_for_the_neighbours():
    party = Two().a.party
    with pytest.raises(ProtocolError, match="our own opening back"):
        party.receive(LINK, party.outbox.messages.pop(LINK), 0)


def test_a_neighbour_cannot_take_back_what_it_has_sent():
    two = folding().run()
    # A round that resumes has one more part before the batch.
    two.b.tamper = in_place_of(m.Part, BATCH + 1, part(Batch(15)))
    two.b.sync(turned(edges([1, 2])))
    with pytest.raises(ProtocolError, match="fewer edges to match than it has sent"):
        two.run()


def test_blinded_edges_beyond_the_window_are_not_queued(monkeypatch):
    in_small_pieces(monkeypatch)
    two = folding()
    two.run(lambda: any(isinstance(one, m.Blinded) for one in two.a.sent + two.b.sent))
    two.run(lambda: two.a.party.matching(LINK).total)
    with pytest.raises(ProtocolError, match="window"):
        two.a.party.receive(LINK, [m.Blinded(bytes(32 * 4))] * 3, 0)
