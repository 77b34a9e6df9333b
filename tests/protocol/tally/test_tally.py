from collections import Counter
from dataclasses import replace
from functools import cache
from itertools import combinations

import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st
from msgspec import structs

import fedkcore
from fedkcore.crypto.masks import Seat, _agree, _stream
from fedkcore.crypto.paillier import SecretKey
from fedkcore.protocol import limits
from fedkcore.protocol.errors import ProtocolError, QueryError
from fedkcore.protocol.parameters import Parameters
from fedkcore.protocol.questions import Cell, Cores, Count, Groups, Table
from fedkcore.protocol.tally import tally
from fedkcore.protocol.tally.census import Census
from fedkcore.protocol.tally.layout import Layout, range_ends
from fedkcore.protocol.tree.tree import Tree
from fedkcore.protocol.wire import messages as m
from fedkcore.protocol.wire.codec import encode_frames
from fedkcore.simulator import suites
from tests.protocol.rig import Rig

LABELS = {0: "a", 1: "a", 2: "b", 3: "c", 4: "b"}


def small_rig(suite=suites.pooled):
    return Rig(nx.lollipop_graph(3, 2), labels=LABELS, suite=suite)


def what_the_root_reads(question, monkeypatch):
    """Each share of a star's leaves under the centre's key, less any masks that it can work out."""
    secret, seats, make = SecretKey(2048), [], Seat.__init__
    monkeypatch.setattr(Seat, "__init__", lambda seat: (make(seat), seats.append(seat))[0])
    rig = Rig(
        nx.star_graph(2),
        labels={0: "a", 1: "a", 2: "b"},
        suite=lambda parameters: replace(suites.pooled(parameters), tally_secret=lambda: secret),
    )
    assert rig.ask("0", question) in (2, [Cell("a", 1, 2), Cell("b", 1, 1)])
    n, sent_up = int.from_bytes(secret.public), rig.of_kind(m.RingKeys)
    theirs = {k for _, to, up in sent_up if to == "0" for k in (up.predecessor, up.successor)}
    own = [seat for seat in seats if seat.for_successor not in theirs]
    private = [key for seat in own for key in (seat._to_predecessor, seat._to_successor)]
    streams = [_stream(_agree(mine, other), n)(0) for mine in private for other in theirs]
    known = [0, *streams, *(-stream for stream in streams)]
    plaintexts = [secret.decrypt(share.ciphertexts[0]) for *_, share in rig.of_kind(m.Share)]
    return [min((text + a + b) % n for a in known for b in known) for text in plaintexts]


@pytest.mark.parametrize("question", [Table(), Count(frozenset("a"))])
def test_the_root_cannot_read_one_childs_contribution(question, monkeypatch):
    plaintexts = what_the_root_reads(question, monkeypatch)
    assert all(plaintext.bit_length() > 1900 for plaintext in plaintexts)
    assert len(set(plaintexts)) == len(plaintexts)

    monkeypatch.setattr(Seat, "mask", lambda *_: lambda position: 0)
    assert all(text.bit_count() <= 3 for text in what_the_root_reads(question, monkeypatch))


@cache
def shares_of_every_kind():
    """For each share of a star's leaves, its kind and plaintexts; and the modulus."""
    secret = SecretKey(2048)
    rig = Rig(
        nx.star_graph(2),
        search="sealed",
        suite=lambda parameters: replace(suites.pooled(parameters), tally_secret=lambda: secret),
    )
    for question in (Count(low=1), Cores(coverage=True), Groups(1)):
        rig.ask("0", question)
    rig.publish("0", [f"unused {n}" for n in range(1000)])
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(tally, "BATCH", 2)  # So that the table takes several.
        rig.ask("0", Table())
    kinds, shares = {}, []
    for source, target, message in rig.log:
        if isinstance(message, m.StartTally):
            kinds[target] = message.kind
        elif isinstance(message, m.Share):
            shares.append((kinds[source], [secret.decrypt(one) for one in message.ciphertexts]))
    return shares, int.from_bytes(secret.public)


def is_far_from_zero(number, modulus):
    return min(number % modulus, -number % modulus).bit_length() > 1980


@pytest.mark.parametrize("kind", m.Kind, ids=lambda kind: kind.name)
def test_every_kind_of_tally_is_masked(kind):
    shares, modulus = shares_of_every_kind()
    plaintexts = [text for taken, texts in shares if taken is kind for text in texts]
    assert plaintexts
    assert all(is_far_from_zero(text, modulus) and text.bit_count() > 800 for text in plaintexts)


def test_no_mask_serves_two_ciphertexts():
    """Most of the table is empty, so two plaintexts under one mask would be equal or close."""
    shares, modulus = shares_of_every_kind()
    assert max(len(texts) for _, texts in shares) >= 4
    plaintexts = [text for _, texts in shares for text in texts]
    assert all(is_far_from_zero(a - b, modulus) for a, b in combinations(plaintexts, 2))


def test_no_ciphertext_or_ring_key_is_sent_twice():
    """A probe and a selector go to many by design. All else is made anew for each receiver."""
    rig = small_rig()
    assert rig.ask("0", Count(frozenset("b"), 1, 1)) == 1
    assert rig.ask("0", Table()) == [
        Cell("a", 2, 2), Cell("b", 1, 1), Cell("b", 2, 1), Cell("c", 1, 1)
    ]  # fmt: skip
    sent = [a.ciphertext[i : i + 256] for *_, a in rig.of_kind(m.Answer) for i in (0, 256, 512)]
    sent += [one for *_, share in rig.of_kind(m.Share) for one in share.ciphertexts]
    sent += {probe.serial: probe.ciphertext for *_, probe in rig.of_kind(m.Probe)}.values()
    sent += [c for _, to, piece in rig.of_kind(m.Selector) if to == "4" for c in piece.ciphertexts]
    assert len(sent) > 70
    assert len(set(sent)) == len(sent)
    for name in rig.network.hosts:
        probes = [probe.ciphertext for _, to, probe in rig.of_kind(m.Probe) if to == name]
        rings = [keys for source, _, keys in rig.of_kind(m.RingKeys) if source == name]
        keys = [key for ring in rings for key in (ring.predecessor, ring.successor)]
        assert len(set(probes + keys)) == len(probes + keys)
    assert len({start.key for *_, start in rig.of_kind(m.StartTally)}) == 2


def noise_in_a_count():
    """Modulo n a ciphertext is its randomness alone, which no mask changes."""
    rig = Rig(nx.star_graph(2), suite=suites.pooled)
    assert rig.ask("0", Count(low=1)) == 3
    n = int.from_bytes(rig.of_kind(m.StartTally)[0][2].key)
    cells = {
        int.from_bytes(c) % n for *_, piece in rig.of_kind(m.Selector) for c in piece.ciphertexts
    }
    shares = [int.from_bytes(share.ciphertexts[0]) % n for *_, share in rig.of_kind(m.Share)]
    return cells, shares


def test_a_share_does_not_show_the_root_which_cell_went_into_it():
    cells, shares = noise_in_a_count()
    assert (len(cells), len(set(shares))) == (4, 6)
    assert not set(shares) & (cells | {1})


def test_a_base_of_the_roots_choosing_does_not_uncover_a_cell(monkeypatch):
    """Powers of the base 1 randomise nothing, so a share that relied on them would be its cell."""
    make = Census._make_key
    monkeypatch.setattr(Census, "_make_key", lambda own: (make(own)[0], (1).to_bytes(512)))
    cells, shares = noise_in_a_count()
    assert shares[:4] == [1] * 4
    assert not set(shares[4:]) & (cells | {1})


@pytest.mark.parametrize("base", [lambda key: b"", lambda key: bytes(256) + key])
def test_a_base_that_is_no_ciphertext_is_refused(base, monkeypatch):
    send_down = Tree.send_down

    def spoil(tree, order):
        spoilt = isinstance(order, m.StartTally)
        send_down(tree, structs.replace(order, base=base(order.key)) if spoilt else order)

    monkeypatch.setattr(Tree, "send_down", spoil)
    with pytest.raises(ProtocolError, match=r"out of range|base that holds no ciphertext"):
        Rig(nx.path_graph(2), suite=suites.pooled).ask("0", Table())


def test_a_count_has_the_same_shape_whatever_is_asked():
    def shape(question):
        rig = small_rig()
        answer = rig.ask("0", question)
        sizes = [(a, b, type(one), len(encode_frames([one])[0])) for a, b, one in rig.log]
        clear = [(start.kind, start.bound, start.width) for *_, start in rig.of_kind(m.StartTally)]
        return answer, (sizes, clear)

    questions = [Count(frozenset("a"), 2, 2), Count(frozenset("bc"), top=True), Count(low=900)]
    answers, shapes = zip(*map(shape, questions), strict=True)
    assert answers == (2, 1, 0)
    assert shapes[0] == shapes[1] == shapes[2]


def test_every_parent_makes_a_ring_and_relays_no_names():
    rig = Rig(nx.balanced_tree(2, 2))
    rig.ask("0", Table())
    tree = {(child, parent) for child, parent, _ in rig.of_kind(m.Echo)}
    rings = Counter((source, target) for source, target, _ in rig.of_kind(m.RingKeys))
    assert rings == {pair: 2 for edge in tree for pair in (edge, edge[::-1])}
    assert m.RingKeys.__struct_fields__ == ("tree", "predecessor", "successor")


@pytest.mark.parametrize(
    ("label", "core", "count"),
    [
        ("Officer", None, 17), ((), 2, 11), ((), "2:3", 23), ("Mr. Hi", "3:", 12), ((), "max", 10),
        ("Officer", "max", 3), (["Officer", "Mr. Hi"], 0, 0), ((), "5:", 0), ((), "0:99999", 34),
    ],
)  # fmt: skip
@pytest.mark.parametrize("parties", [None, 3])
def test_counts(label, core, count, parties):
    result = fedkcore.simulate("karate", label=label, core=core, parties=parties, scheme="plain")
    assert (result.count, result.distribution) == (count, None)


def test_a_large_selector_and_table_travel_in_pieces():
    graph = nx.disjoint_union(nx.complete_graph(30), nx.empty_graph(900))
    rig = Rig(graph, parties=3, labels={vertex: vertex for vertex in graph})
    assert rig.ask("2", Count(frozenset(["7", "929"]), top=True)) == 1
    assert len(rig.of_kind(m.Selector)) == 2 * 930 * 32 // limits.SELECTOR_PIECE
    assert rig.ask("2", Table()) == [Cell(str(v), 29 * (v < 30), 1) for v in graph]


def test_too_many_cells_are_refused():
    graph = nx.disjoint_union(nx.complete_graph(66), nx.empty_graph(900))
    with pytest.raises(QueryError, match="966 labels times 80 core numbers"):
        fedkcore.simulate(graph, labels={v: v for v in graph}, parties=1, scheme="plain")


def test_a_mask_that_does_not_cancel_gives_no_answer(monkeypatch):
    mask = Seat.mask
    monkeypatch.setattr(Seat, "mask", lambda seat, a, b, n: mask(seat, b, a, n))
    assert "does not add up" in str(small_rig().ask("0", Table()))


def test_a_selector_that_is_no_ciphertext_spoils_the_sum_and_singles_out_no_one(monkeypatch):
    select = Census.select

    def spoil(census, bits):
        monkeypatch.setattr(SecretKey, "encrypt", lambda secret, bit: bytes(256) + secret.public)
        select(census, bits)

    monkeypatch.setattr(Census, "select", spoil)
    rig = Rig(nx.star_graph(2), suite=suites.pooled)
    assert "does not add up" in str(rig.ask("0", Count(low=1)))
    assert len(rig.of_kind(m.Share)) == 6


@given(st.integers(1, 32), st.integers(1, 400), st.data())
def test_packing_keeps_full_slots_apart(width, bound, data):
    layout = Layout(Parameters("test", ("a", "b")), m.Kind.TABLE, bound, width)
    cells = st.integers(0, layout.cells - 1)
    counts = Counter(data.draw(st.dictionaries(cells, st.sampled_from([1, 2**width - 1]))))
    plaintexts = layout.pack(counts)
    assert max(plaintexts) < 2**2047
    assert layout.unpack(plaintexts, 2**2048) == [counts[cell] for cell in range(layout.cells)]


def test_the_bound_is_coarse_and_the_sizing_is_one_ciphertext():
    assert range_ends(1023)[:11] == (4, 8, 12, 16, 20, 24, 28, 32, 40, 48, 56)
    largest = Parameters("test", ("a",), limits.MAX_CORE_SETTING)
    assert Layout(largest, m.Kind.SIZING, 1, limits.MAX_WIDTH).ciphertexts == 1
