"""Watching a run from outside: convergence for the report, and progress for whoever waits."""

from collections.abc import Callable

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
        self.sampling = True
        self.stage: tuple[str, float] | None = None
        """Set by the run while it is at something other than the first search or a tally."""

    def sample(self) -> None:
        if not self.sampling:
            return
        network, true = self._network, self._true
        gaps = [
            estimate - true[vertex]
            for host in network.hosts.values()
            if host.party is not None
            for vertex, estimate in host.party.search.estimates().items()
        ]
        self.samples.append(Sample(network.now, gaps.count(0), sum(gaps)))
        if self.samples[-1].exact == len(true):
            return
        if len(self.samples) > _MAX_SAMPLES:
            self.samples, self._interval = self.samples[::2], 2 * self._interval
        network.at(network.now + self._interval, self.sample)

    def report(self, tallying: bool) -> None:
        if self._show is None:
            return
        network = self._network
        if self.stage:
            stage, share = self.stage
        elif tallying:
            children = max(len(network.hosts) - 1, 1)
            done, shares = divmod(network.traffic.messages[Share], children)
            stage, share = ("Tallying" if done else "Sizing"), shares / children
        else:
            stage = "Searching"
            share = self.samples[-1].exact / len(self._true) if self.samples else 0.0
        self._show(Progress(stage, share, network.now, network.traffic.total.messages))
