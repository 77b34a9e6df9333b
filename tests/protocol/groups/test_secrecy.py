"""What a neighbour receives of groups, with every number but the flags' lookups in the clear."""

import os

import msgspec
import numpy as np
import pytest

from fedkcore.crypto.sealed import both
from fedkcore.protocol.data.numbering import numbered
from fedkcore.protocol.errors import QueryRefusedError
from fedkcore.protocol.parameters import UNLABELLED, Holdings, Parameters
from fedkcore.protocol.party import Party
from fedkcore.protocol.questions import Groups, OnView
from fedkcore.protocol.wire import messages as m
from fedkcore.simulator import suites
from tests.crypto.test_randomness import in_twins
from tests.noise import bits_of, is_noise
from tests.protocol.views.banks import LARGE, RING, Banks, with_real_flags


def received(graph, root, seed, monkeypatch):
    """All that party b gets and opens once the search is over, and its answer."""
    opened, ask = [], both.Chooser.ask

    def spy(chooser, flags):
        request, read = ask(chooser, flags)
        return request, lambda reply: opened.append(read(reply)) or opened[-1]

    banks = Banks(graph, suite=with_real_flags, seed=seed)
    assert banks.party("b").listing.found["a"].shared.first == (seed == 0), "b must have each role"
    with monkeypatch.context() as patch:
        patch.setattr(both.Chooser, "ask", spy)
        answer = banks.ask(root, Groups(2))
    start = banks.log.index(banks.of_kind(m.StartTally)[0])
    got = [message for _, target, message in banks.log[start:] if target == "b"]
    parts = [one.piece.data for one in got if isinstance(one, m.Swap)]
    # Lookups look like noise (test_flags.py). The result that ends them is in the clear.
    hidden = 3 if len(parts[0]) == 32 else 2
    others = []
    for one in got:
        if isinstance(one, m.Gathered):
            others.append(len(one.ids))
        elif isinstance(one, m.StartTally):
            others.append((one.kind, one.bound, one.width, one.goal))
        elif isinstance(one, m.Share):
            data = b"".join(one.ciphertexts)[::-1]
            cells = (int.from_bytes(data[at : at + 4], "little") for at in range(0, len(data), 4))
            others.append(sorted(filter(None, cells)))
        elif not isinstance(one, m.Swap):
            others.append((type(one), msgspec.structs.astuple(one)[1:]))
    sizes = list(map(len, parts[:hidden]))
    found = [bits.tolist() for bits in opened]
    return sizes, parts[hidden:], others, found, answer if root == "b" else None


@pytest.mark.parametrize(("root", "seed"), [("a", 0), ("a", 2), ("b", 0), ("b", 2)])
def test_a_vertex_next_to_no_member_of_a_neighbour_is_not_told_apart(root, seed, monkeypatch):
    """a5 is next to b2, which is no member. a4 is next to the member b1, and is none itself."""
    ring = "a1-a2-b1-a1 a4-b1 a5-b2 a6 a7 a8 a9 "
    worlds = [ring, ring + "a5-a6-a7-a5", ring + "a4-a6 a5-a7-a8-a9-a5"]
    first, *others = (received(world, root, seed, monkeypatch) for world in worlds)
    assert others == [first] * 2


def test_a_party_without_members_does_not_learn_which_neighbour_has_some():
    """Of its two neighbours, one is in a triangle and the other at the end of a path."""

    def heard(world):
        banks = Banks("b1-a1 b1-c1 a2 c2 d1 d2 e1 e2 a2-d2 c2-e2 " + world)
        banks.ask("b", Groups(2))
        start = banks.log.index(banks.of_kind(m.Gather)[0])
        # A share is masked, so that only the sum of all says anything.
        return {
            (source, type(one), *msgspec.structs.astuple(one)[1:])
            for source, target, one in banks.log[start:]
            if target == "b" and not isinstance(one, m.Share | m.Swap)
        }

    assert heard("a1-a2-d1-a1") == heard("c1-c2-e1-c1")


@pytest.mark.parametrize("question", [Groups(2), OnView(LARGE, Groups(2))], ids=["all", "view"])
@pytest.mark.parametrize("strict", "abc", ids=["root", "middle", "leaf"])
def test_every_cap_is_checked_before_any_party_shows_anything(strict, question):
    banks = Banks("a1-b1-c1-b2-a2-a1 a2-a3 b2-b3 c1-c2")
    banks.propose("a", LARGE)
    banks.ask("a", OnView(LARGE, Groups(3)))
    members = {"a": 2, "b": 2, "c": 1}[strict]
    banks.says[strict].cap = members - 1
    banks.log.clear()
    outcome = banks.ask("a", question)
    assert not banks.carried(m.Swap, m.Gather)
    assert isinstance(outcome, QueryRefusedError)
    assert outcome.rule == "groups"
    banks.says[strict].cap = members
    assert banks.ask("a", question)[0].size == 5


def test_the_list_of_a_root_shows_neither_its_groups_nor_how_many_they_are():
    """Ids last, and the least of many names is low. Either would set them off from padding."""
    lists = []
    for groups in (1, 3):
        paths = ("-".join(f"{'ab'[n % 2]}{group}.{n}" for n in range(6)) for group in range(groups))
        banks = Banks(" ".join(paths) + " c1", seed=groups)
        for _ in range(1 if groups == 1 else 14):
            banks.ask("a", Groups(1))
        lists += [one.ids for _, target, one in banks.of_kind(m.Gathered) if target == "c"]
    assert {len(ids) for ids in lists} == {16 * 16}
    listed = [np.frombuffer(ids, "S16") for ids in lists]
    assert all(np.array_equal(ids, np.sort(ids)) for ids in listed)
    assert len(np.unique(listed)) == 16 * len(lists)
    assert is_noise(bits_of(np.concatenate(listed)))


def test_what_was_shown_is_recorded_though_another_link_never_finishes():
    banks = Banks(RING)
    banks.tamper("c", "a", lambda one: [] if isinstance(one, m.Swap) else [one])
    assert banks.ask("a", Groups(2)) is None
    assert banks.says["a"].shown == [("b", 1, 2, None)]


def test_the_record_counts_vertices_and_names_the_view():
    banks = Banks("a1-b1-a2-b2-a1 a1-b3 b1-c1")
    banks.propose("a", LARGE)
    banks.ask("c", OnView(LARGE, Groups(2)))
    shown = [say.shown for say in banks.says.values()]
    assert shown == [[("b", 2, 2, "large")], [("a", 2, 2, "large")], []]


def test_a_root_that_repeats_a_salt_cannot_follow_a_piece_through_a_change():
    banks, names = Banks("a1-b1"), []
    banks.tamper(
        "a", "b", lambda one: [m.Gather(one.tree, bytes(8)) if type(one) is m.Gather else one]
    )
    for vertex in ("b2", "b3"):
        banks.set_label("b", vertex, UNLABELLED)
        banks.log.clear()
        banks.ask("a", Groups(1))
        parts = [one.piece.data for source, _, one in banks.of_kind(m.Swap) if source == "b"]
        names.append(next(data for data in parts if len(data) == 16))
    assert names[0] != names[1]


def lone_id(**secrets):
    parameters = Parameters("test", (UNLABELLED,))
    edition = numbered(Holdings(dict.fromkeys("xy", UNLABELLED), [("x", "y")]), None)
    party, now = Party(parameters, edition, suite=suites.plain(parameters), **secrets), 0
    party.ask(Groups(1), now)
    while party.outbox.jobs or party.deadline is not None:
        if party.outbox.jobs:
            job = party.outbox.jobs.pop()
            party.job_done(job, job.run(), now)
        else:
            party.advance(now := party.deadline)
    (answer,) = [event for event in party.outbox.events if hasattr(event, "result")]
    return answer.result[0].id


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_the_names_of_pieces_come_from_the_operating_system(monkeypatch):
    """The salt is public, so it must not be all that differs."""
    monkeypatch.setattr("fedkcore.protocol.query.snapshot._SALT_BITS", 0)
    assert len(set(in_twins(lone_id))) == 2
    lot = os.urandom(32)
    lots = [lot, lot, bytes([lot[0] ^ 1]) + lot[1:], lot[:-1] + bytes([lot[-1] ^ 1])]
    assert len({lone_id(lot=one) for one in lots}) == 3
