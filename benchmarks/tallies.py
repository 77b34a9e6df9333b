"""A table and a count on email-Eu-core, beside the same with full encryptions only."""

import time
from collections.abc import Iterator
from dataclasses import replace
from unittest.mock import patch

from benchmarks.harness import EMAIL, EMAIL_LABELS, Row, seconds_each
from fedkcore.crypto.paillier import PublicKey, SecretKey
from fedkcore.graphs import ReadOptions, load_graph
from fedkcore.protocol.parameters import Parameters
from fedkcore.protocol.questions import Cores, Count, Table
from fedkcore.protocol.suite import Suite, encryption
from fedkcore.simulator import run, suites


def table_of_powers() -> float:
    """The seconds that a party spends on one. In the simulator, all parties share it."""
    secret = SecretKey(2048)
    key, bases = PublicKey(secret.public, 2048), [secret.encrypt(0) for _ in range(50)]
    first = seconds_each(lambda: key.encrypt_on(bases.pop(), 0), len(bases))
    base = secret.encrypt(0)
    key.encrypt_on(base, 0)
    return first - seconds_each(lambda: key.encrypt_on(base, 0), 50)


def _real_tallies(parameters: Parameters) -> Suite:
    """The search is not being measured, so it is plain."""
    real = encryption(parameters)
    return replace(
        suites.plain(parameters),
        tally_secret=real.tally_secret,
        tally_key=real.tally_key,
        seat=real.seat,
    )


def _cpu(settled: run.Run, question: Table | Count) -> float:
    began = time.process_time()
    settled.ask(question)
    return time.process_time() - began


def tallies() -> Iterator[Row]:
    graph = load_graph(EMAIL, ReadOptions(labels=EMAIL_LABELS))
    run.SUITES["tallies"] = _real_tallies
    parameters = Parameters("bench", graph.label_list)
    scenario = run.Scenario(
        graph=graph, parameters=parameters, question=Cores(), root="0", scheme="tallies"
    )
    with run.no_collector():
        settled = run.Run(scenario)
        settled.finish()
        for name, question in (("table", Table()), ("count", Count(frozenset("4"), top=True))):
            ours = _cpu(settled, question) + (len(graph.labels) - 1) * table_of_powers()
            with patch.object(PublicKey, "encrypt_on", lambda key, _, text: key.encrypt(text)):
                theirs = _cpu(settled, question)
            yield Row(
                f"CPU of a {name} query, email-Eu-core, 1,005 parties",
                f"{ours:.0f} s",
                f"with full encryptions, {theirs:.0f} s",
                f"{ours / theirs:.2f} times",
            )
