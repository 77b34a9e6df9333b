"""Rough costs in microseconds. They decide what becomes a job, and the simulator's virtual time."""

from fedkcore.protocol.search.sealed.schedule import Round

BASE_TRANSFERS = 30_000
GATHERED_EDGE = 0.2
SORTED_EDGE = 0.1


def counts(round_: Round, batch: range) -> float:
    return len(batch) * (0.2 + 0.01 * len(round_.thresholds))


def lookup(round_: Round, batch: range) -> float:
    return len(batch) * (1 + 0.01 * len(round_.thresholds))
