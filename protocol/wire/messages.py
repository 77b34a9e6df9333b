"""Everything that travels on a link. These classes are the wire format.

A message is a msgpack array: its tag, then its fields in order. The decoder enforces each bound
written here, and skips further fields, which a later release may add. No message names the root or
carries a depth, a subtree size or an estimate.
"""

from enum import IntEnum
from typing import Annotated, Literal

from msgspec import Meta, Struct

from fedkcore.protocol import limits
from fedkcore.protocol.view import View

NONCE_BYTES = 16
SERIAL_BYTES = 8
VIEWS, GROUPS = "views", "groups"
FEATURES = frozenset({VIEWS, GROUPS})
"""What a question may need of every party, beyond tables, counts and cores."""

Name = Annotated[str, Meta(min_length=1, max_length=limits.MAX_NAME_LENGTH)]
Nonce = Annotated[bytes, Meta(min_length=NONCE_BYTES, max_length=NONCE_BYTES)]
Serial = Annotated[bytes, Meta(min_length=SERIAL_BYTES, max_length=SERIAL_BYTES)]
Blob = Annotated[bytes, Meta(max_length=1152)]
"""A key or ciphertext. The largest is an answer at 3072 bits; crypto/ checks the exact size."""
Features = Annotated[frozenset[Name], Meta(max_length=limits.MAX_FEATURES)]
Bits = Literal[8, 10, 16]
Number = Annotated[int, Meta(ge=0, le=2**31)]


class _Message(Struct, array_like=True, gc=False):
    pass


class LinkMessage(_Message):
    """For the search, and tied to no tree."""


# The link and its edges


class Generation(LinkMessage, tag=1):
    """All that follows belongs to this run of the search; see generation.py."""

    number: Annotated[int, Meta(ge=0, le=2**62)]
    plan: Nonce | None = None
    """The tree whose plan leads here from the generation before. None means from scratch."""


class Hello(_Message, tag=2):
    """The first message on a connection once its edges are matched."""

    incarnation: Nonce
    """New whenever the sender starts."""
    key: Blob
    generation: Generation


class Counting(LinkMessage, tag=3):
    """Which of the shared edges the sender does not count yet; see graph/agreement.py."""

    round: Annotated[int, Meta(ge=1, le=2**62)]
    generation: Annotated[int, Meta(ge=0, le=2**62)]
    """The first that this holds for."""
    pending: Annotated[bytes, Meta(max_length=32)]


class Labels(_Message, tag=36):
    """All that the sender knows to have been added to the federation's list."""

    published: Annotated[list[Name], Meta(max_length=limits.MAX_LABELS)]


# Matching; see matching/round.py


class MatchingMessage(_Message):
    pass


class Opening(MatchingMessage, tag=4):
    """The first message on a connection, and of every later round."""

    nonce: Nonce
    last: Annotated[bytes, Meta(max_length=NONCE_BYTES)]
    """The last round, or nothing if the sender's edges have changed since."""
    fold: bool
    lists: bool
    organisation: bool
    """The sender has several vertices, and matches its open edges on this link."""


class Aside(MatchingMessage, tag=50):
    """In place of an opening: the sender has set the link aside, and will open when it can."""


class Part(MatchingMessage, tag=38):
    data: Annotated[bytes, Meta(max_length=limits.PART_BYTES)]
    last: bool


class Taken(MatchingMessage, tag=39):
    """There is room for one more part."""


class Blinded(MatchingMessage, tag=40):
    points: Annotated[bytes, Meta(max_length=32 * limits.MATCHING_PIECE)]


class Tagged(MatchingMessage, tag=41):
    tags: Annotated[bytes, Meta(max_length=16 * limits.MATCHING_PIECE)]


class Obstacle(IntEnum):
    NONE = 0
    STORE = 1
    LIMIT = 2


class Stuck(MatchingMessage, tag=42):
    """Why the sender keeps the round waiting."""

    obstacle: Obstacle


# The pairwise search


class Probe(LinkMessage, tag=5):
    asker: Name
    serial: Serial
    """Random, since a counter would tell a new neighbour how many probes came before."""
    ciphertext: Blob


class Answer(LinkMessage, tag=6):
    asker: Name
    answerer: Name
    serial: Serial
    ciphertext: Blob


# Trees and termination


class TreeMessage(_Message):
    tree: Nonce


class Terms(Struct, frozen=True, omit_defaults=True, gc=False):
    """What a root asks of every party. One that cannot meet them refuses the wave."""

    allow_absent: bool = False
    as_of: Annotated[bytes, Meta(max_length=NONCE_BYTES)] = b""
    """A digest of the tree and the name that every party's data must have."""
    needs: Features = frozenset()
    searches: bool = True
    """If not, the tree only finds out who is there, and can take no tally but a coverage."""


class Wave(TreeMessage, tag=7, kw_only=True):
    terms: Terms = Terms()


class Echo(TreeMessage, tag=8):
    pass


class Watch(TreeMessage, tag=9):
    """Send heartbeats this often while busy."""

    milliseconds: Number


class Heartbeat(TreeMessage, tag=10):
    pass


class Confirm(TreeMessage, tag=11):
    pass


class Verdict(IntEnum):
    """What a confirming wave found. A subtree reports its highest."""

    QUIET = 0
    UNSEARCHED = 1
    NEW_EDGES = 2
    MANY_NEW_EDGES = 3
    BUSY = 4


class Report(TreeMessage, tag=12):
    verdict: Verdict


class Settle(TreeMessage, tag=13):
    pass


class Ending(IntEnum):
    DONE = 0
    BROKEN = 1
    REFUSED = 2
    TOO_LARGE = 3
    DROPPED = 4
    """By its root, which will not try again as it does after a broken one."""


class Rule(IntEnum):
    """Why a party refuses."""

    TREES = 0
    QUERIES_PER_HOUR = 1
    PRIVACY_BUDGET = 2
    TABLES = 3
    RECORDS = 4
    VIEW = 5
    VIEW_CONFLICT = 6
    VIEW_COLUMN = 7
    GROUPS = 8
    ABSENT = 9
    AS_OF = 10
    UPGRADE = 11


class Close(TreeMessage, tag=14):
    ending: Ending
    retry_after: Number = 0
    rule: Rule = Rule.TREES
    same_data: bool = False
    """With an answer: every party gives its data the same name."""
    partial: bool = False
    """With an answer: links were set aside, or may have been."""


# Fixing a graph that keeps changing; see tree/cut.py


class Stir(TreeMessage, tag=23):
    """Some operator below has changed something. It is sent at most once."""


class Hold(TreeMessage, tag=24):
    pass


class Held(TreeMessage, tag=25):
    pass


class Release(TreeMessage, tag=26):
    pass


class SearchMessage(TreeMessage):
    """For the search's part in a tree."""


# The pairwise search: planning for new edges


class StartPlan(SearchMessage, tag=15):
    pass


class PlanMessage(SearchMessage):
    sender: Name
    receiver: Name
    ciphertext: Blob


class Propose(PlanMessage, tag=16):
    """The sender picks this new edge, and probes at its own core number."""


class Accept(PlanMessage, tag=17):
    """The sender has picked it too, and answers."""


class Rise(PlanMessage, tag=18):
    """The sender may rise. It answers the receiver's standing probe as if it were one lower."""


# The sealed search. An owner sends Seating, Slots, Seeds, More and Request.

Packed = Annotated[bytes, Meta(max_length=2**20)]
"""An array of numbers of one width, so that its size says nothing of them."""


class SeatKeys(SearchMessage, tag=27):
    """A contributor's keys for its neighbours in the owner's ring."""

    predecessor: Blob
    successor: Blob


class Seating(SearchMessage, tag=28):
    """Their keys for it."""

    predecessor: Blob
    successor: Blob
    slots: Annotated[int, Meta(ge=1, le=limits.MAX_SLOTS)]
    offer: Blob | None
    """To the helper alone: the first message of the base transfers."""


class Slots(SearchMessage, tag=29):
    """In pieces: the slots of the owner's vertices on this link, in the order of their ids."""

    data: Packed


class Choices(SearchMessage, tag=30):
    points: Packed


class Seeds(SearchMessage, tag=37):
    """The owner's answer to them, which ends the set-up."""

    data: Packed


class RoundMessage(SearchMessage):
    round: Number
    bound: Annotated[int, Meta(ge=1, le=limits.MAX_SUM + 1)]
    """With `bits`, that of the round's stage, whose order may still be on its way down the tree."""
    data: Packed
    bits: Bits = 16


class Counts(RoundMessage, tag=31):
    """One batch of a contributor's masked counts."""


class More(SearchMessage, tag=32):
    """There is room for one more batch."""


class Request(RoundMessage, tag=33):
    """One lookup for each slot of a batch."""


class Reply(RoundMessage, tag=34):
    pass


class Finish(SearchMessage, tag=35):
    """Down the tree: a whole round has changed nothing."""


# Views; see views/


class Proposals(_Message, tag=43):
    views: Annotated[list[View], Meta(max_length=limits.MAX_VIEWS)]


class ViewWave(Wave, tag=44):
    view: Annotated[bytes, Meta(min_length=32, max_length=32)]
    """Its digest."""
    epoch: Annotated[bytes, Meta(max_length=NONCE_BYTES)]
    """The tree that built it last, if the root still has that."""


class Build(TreeMessage, tag=45):
    """Some party lacks that epoch, so this tree makes another."""


class InView(_Message, tag=46):
    epoch: Nonce
    message: "Message"


class Swap(TreeMessage, tag=47):
    """Between two neighbours, to flag edges or name pieces."""

    piece: Part | Taken


# Groups; see groups/gathering.py


class Gather(TreeMessage, tag=48):
    salt: Annotated[bytes, Meta(min_length=8, max_length=8)]
    """The same for as long as no party's data changes, and so are the names."""


class Gathered(TreeMessage, tag=49):
    ids: Packed
    """The aliases of the root's groups, and padding."""


# Tallies


class Kind(IntEnum):
    SIZING = 0
    CORES = 1
    TABLE = 2
    COUNT = 3
    STAGE = 4
    """Orders a stage of the sealed search, and takes a sizing after it."""
    COVERAGE = 5
    """A sizing without the core ranges."""
    MEMBERS = 6
    """The same, from parties that agree to show their members of the core that `bound` names."""
    GROUPS = 7
    """The members and the parties of each group that the root has listed."""
    NAMES = 8
    """Orders a round of names, and counts the parties at which one fell."""


class StartTally(TreeMessage, tag=19):
    kind: Kind
    key: Blob
    bound: Annotated[int, Meta(ge=1, le=limits.MAX_CELLS)]
    width: Annotated[int, Meta(ge=1, le=limits.MAX_WIDTH)]
    goal: Kind
    """The last tally that the root means to take."""
    as_of: Blob = b""
    """For the coverage: a digest of the tree and the root's name for its data."""
    parties: Number = 0
    """With shared noise: how many take part."""
    base: Blob = b""
    """An encryption of 0 under the key, whose powers randomise the shares."""
    bits: Bits = 16
    """For a stage: the width of the search's counts."""


class Selector(TreeMessage, tag=20):
    ciphertexts: Annotated[list[Blob], Meta(min_length=1, max_length=limits.SELECTOR_PIECE)]


class RingKeys(TreeMessage, tag=21):
    """Upwards, the sender's keys for its ring neighbours. Downwards, theirs for the receiver."""

    predecessor: Blob
    successor: Blob


class Share(TreeMessage, tag=22):
    ciphertexts: Annotated[list[Blob], Meta(max_length=limits.MAX_SHARE)]


Message = (
    Generation | Hello | Counting | Probe | Answer
    | Opening | Aside | Part | Taken | Blinded | Tagged | Stuck
    | Wave | Echo | Watch | Heartbeat | Confirm | Report | Settle | Close
    | StartPlan | Propose | Accept | Rise
    | StartTally | Selector | RingKeys | Share
    | Stir | Hold | Held | Release
    | SeatKeys | Seating | Slots | Choices | Counts | More | Request | Reply | Finish
    | Labels | Seeds
    | Proposals | ViewWave | Build | InView | Swap | Gather | Gathered
)  # fmt: skip
