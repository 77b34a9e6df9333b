"""Watching a run from outside: convergence for the report, and progress for whoever waits."""

from collections.abc import Callable

from fedkcore.protocol.party import Party
from fedkcore.protocol.wire.messages import Share
from fedkcore.simulator.network import Network
from fedkcore.simulator.results import Progress, Sample

_MAX_SAMPLES = 160


class Observer:
    def __init__(
        self, network: Network, true: dict[str, int], show: Callable[[Progress], None] | None
    ) -> None:
        self._network, self._true, self._show = network, true, show
        self._interval = max(network.latency[1] / 2, 0.005)
        self.samples: list[Sample] = []
        self._standings: dict[Party, tuple[object, tuple[int, int]]] = {}
        self._earlier_shares = 0
        self.sampling = True
        self.stage: tuple[str, float] | None = None
        """Set by the run while it is at something other than the first search or a tally."""

    def sample(self) -> None:
        if not self.sampling:
            return
        network, true = self._network, self._true
        standings = [self._standing(host.party) for host in network.hosts.values() if host.party]
        self.samples.append(
            Sample(
                network.now,
                sum(exact for exact, _ in standings),
                sum(excess for _, excess in standings),
            )
        )
        if self.samples[-1].exact == len(true):
            return
        if len(self.samples) > _MAX_SAMPLES:
            self.samples, self._interval = self.samples[::2], 2 * self._interval
        network.at(network.now + self._interval, self.sample)

    def _standing(self, party: Party) -> tuple[int, int]:
        """How many of its estimates are exact, and their excess."""
        search = party.search
        # Where there are rounds, estimates move only between them.
        round_ = search.figures() if search.led else None
        if round_ is None or self._standings.get(party, (None,))[0] != round_:
            gaps = [
                estimate - self._true[vertex] for vertex, estimate in search.estimates().items()
            ]
            self._standings[party] = (round_, (gaps.count(0), sum(gaps)))
        return self._standings[party][1]

    def _search_stage(self) -> str:
        party = next(iter(self._network.hosts.values())).party
        figures = party.search.figures() if party else None
        return (
            f"Round {figures.round}, stage {figures.stage}"
            if figures and figures.round
            else "Searching"
        )

    def report(self, tallying: bool) -> None:
        if self._show is None:
            return
        network = self._network
        if self.stage:
            stage, share = self.stage
        elif tallying:
            children = max(len(network.hosts) - len(network.absent) - 1, 1)
            done, shares = divmod(network.traffic.messages[Share] - self._earlier_shares, children)
            stage, share = ("Tallying" if done else "Sizing"), shares / children
        else:
            stage, self._earlier_shares = self._search_stage(), network.traffic.messages[Share]
            share = self.samples[-1].exact / len(self._true) if self.samples else 0.0
        self._show(Progress(stage, share, network.now, network.traffic.total.messages))
