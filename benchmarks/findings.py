"""What levels save, and what groups add, beside the full sealed search among four parties."""

import time
from collections.abc import Callable, Iterator

from benchmarks.harness import SLASHDOT, Row
from benchmarks.peers import PARTIES
from fedkcore.graphs import Graph, core_numbers, load_graph
from fedkcore.protocol.parameters import Parameters
from fedkcore.protocol.questions import Cores, Groups
from fedkcore.simulator.run import Run, Scenario, no_collector

LEVELS = (2, 5, 10)


class _Timed(Run):
    """Counts what the parties do, and not the referee's central computation."""

    cpu = 0.0

    def _run_until(self, done: Callable[[], bool]) -> None:
        began = time.process_time()
        super()._run_until(done)
        self.cpu += time.process_time() - began


def _searched(graph: Graph, levels: tuple[int, ...] = ()) -> _Timed:
    labels = tuple(sorted(set(graph.labels.values())))
    parameters = Parameters("bench", labels, search="sealed", levels=levels)
    root = next(iter(graph.labels))
    run = _Timed(
        Scenario(graph=graph, parameters=parameters, question=Cores(), root=root, parties=PARTIES)
    )
    with no_collector():
        run.finish()
    return run


def findings() -> Iterator[Row]:
    """Levels run before and after the full search, as the machine's speed varies."""
    graph = load_graph(SLASHDOT)
    top = max(core_numbers(graph.labels, graph.edges).values())
    before = _searched(graph, LEVELS).cpu
    run = _searched(graph)
    full = run.cpu
    with no_collector():
        run.ask(Groups(top))
    groups = run.cpu - full
    levels = (before + _searched(graph, LEVELS).cpu) / 2
    beside = f"the full search, {full:.0f} s"
    for measure, cpu in (("--levels 2,5,10", levels), (f"the groups of the {top}-core", groups)):
        yield Row(
            f"CPU of {measure}, soc-Slashdot0902", f"{cpu:.1f} s", beside, f"{cpu / full:.2f} times"
        )
