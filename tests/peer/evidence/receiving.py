"""What each party really gets from each neighbour, watched at its own end. It reads no log."""

from collections import Counter, defaultdict
from contextlib import contextmanager
from itertools import combinations

from fedkcore.peer.driver import Driver
from fedkcore.protocol.data.keys import first, second
from fedkcore.protocol.groups.swapping import Swapping
from fedkcore.protocol.matching.matcher import Matcher
from fedkcore.protocol.tally.tally import Tally
from fedkcore.protocol.wire import messages as m
from tests.peer.net.test_links import with_address

_LAST = {
    m.Kind.TABLE: "table", m.Kind.COUNT: "count", m.Kind.GROUPS: "groups", m.Kind.COVERAGE: "cores"
}  # fmt: skip


def call_one_way(homes):
    """Calls that cross would break a step off, which its sender has noted by then."""
    for home, other in combinations(homes, 2):
        old = home.load()
        home.save(with_address(other.settings.name, None)(old), old)


class Got:
    def __init__(self):
        self.figures, self.queries, self.edges = Counter(), Counter(), set()
        self.searches, self.views, self.members = set(), [], []


class Receiving:
    def __init__(self, monkeypatch):
        self._got = defaultdict(Got)
        """By sender and receiver."""
        self._at, self._settled = None, Counter()
        self._watch(monkeypatch, Driver, "receive", self._on_messages, before=True)
        self._watch(monkeypatch, Matcher, "finish", self._on_matched)
        self._watch(monkeypatch, Tally, "on_share", self._on_share, before=True)
        turn, on_each = Driver.turn, Swapping.on_each

        @contextmanager
        def watched_turn(driver, *expected):
            self._at = _name(driver)
            with turn(driver, *expected) as now:
                yield now

        def watched_flags(swapping, links, script):
            found = yield from on_each(swapping, links, script)
            for link, keys in found.items():
                got = self._got[link.name, self._at]
                if script.__name__ == "flag":
                    got.views.append(len(keys))
                elif script.__name__ == "_flag" and len(keys):
                    got.members.append(len(set(second(keys).tolist())))
            return found

        monkeypatch.setattr(Driver, "turn", watched_turn)
        monkeypatch.setattr(Swapping, "on_each", watched_flags)

    @staticmethod
    def _watch(monkeypatch, owner, name, see, before=False):
        real = getattr(owner, name)

        def watched(*arguments):
            for step in (see, real) if before else (real, see):
                step(*arguments)

        monkeypatch.setattr(owner, name, watched)

    def _on_messages(self, driver, link, messages):
        us = _name(driver)
        got = self._got[link, us]
        for wrapped in messages:
            epoch, one = getattr(wrapped, "epoch", b""), getattr(wrapped, "message", wrapped)
            match one:
                case m.Blinded():
                    got.figures["items_sent"] += len(one.points) // 32
                case m.Tagged():
                    got.figures["items_tested"] += len(one.tags) // 16
                case m.SeatKeys():
                    got.searches.add(("sealed", one.tree))
                case m.Probe() | m.Answer():
                    got.searches.add(("pairwise", epoch, self._settled[us, epoch]))
                case m.StartTally() | m.Share():
                    self._settled[us, epoch] += 1

    def _on_matched(self, matcher, edition, outcome):
        got, shared = self._got[matcher.link.name, self._at], outcome.found.shared
        ends = edition.ours.take(first(shared.keys)), shared.theirs.take(second(shared.keys))
        edges = set(zip(*ends, strict=True))
        got.figures.update(matchings=1, edges_matched=len(edges - got.edges))
        got.edges = edges

    def _on_share(self, tally, link, share):
        got = self._got[link.name, self._at]
        got.figures["tallies"] += 1
        got.queries.update(filter(None, [_LAST.get(tally._layout.kind)]))

    def check(self, disclosure, epsilon):
        """Every figure, for every neighbour that got anything."""
        us = disclosure["party"]
        got = {to: one for (sender, to), one in self._got.items() if sender == us}
        assert [one["name"] for one in disclosure["neighbours"]] == sorted(got)
        for said in disclosure["neighbours"]:
            seen = got[said["name"]]
            counted = ("matchings", "edges_matched", "items_sent", "items_tested", "tallies")
            assert {name: said[name] for name in counted} == {n: seen.figures[n] for n in counted}
            assert said["edges_in_common"] == len(seen.edges)
            assert said["searches"] == Counter(kind for kind, *_ in seen.searches)
            assert said["queries"] == seen.queries
            assert said["epsilon"] == epsilon * (seen.queries["table"] + seen.queries["count"])
            assert [one["edges"] for one in said["views"]] == seen.views
            assert [one["vertices"] for one in said["members_shown"]] == seen.members
        whole = disclosure["federation"]
        assert whole["queries"] == sum((one.queries for one in got.values()), Counter())
        assert whole["tallies"] == sum(one.figures["tallies"] for one in got.values())
        assert whole["epsilon"] == sum(one["epsilon"] for one in disclosure["neighbours"])


def _name(driver):
    return driver._on_news.__self__.home.settings.name
