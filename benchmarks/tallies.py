"""A table and a count on email-Eu-core, beside their Paillier operations spread over all cores."""

import os
import time
from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from typing import Any

from benchmarks.harness import EMAIL, EMAIL_LABELS, Row
from fedkcore.crypto.paillier import PublicKey, SecretKey
from fedkcore.graphs import ReadOptions, load_graph
from fedkcore.protocol.parameters import Parameters
from fedkcore.protocol.questions import Cores, Count, Table
from fedkcore.protocol.suite import Suite, encryption
from fedkcore.simulator import run, suites

CORES = os.cpu_count() or 1


def _spread_costs(pool: ThreadPoolExecutor) -> dict[str, float]:
    """Wall seconds per operation with every core at it."""
    secret = SecretKey(2048)
    key = PublicKey(secret.public, 2048)
    operations: dict[str, tuple[Callable[[Any], object], object]] = {
        "encryptions": (key.encrypt, 1),
        "by the root": (secret.encrypt, 1),
        "decryptions": (secret.decrypt, key.encrypt(1)),
    }
    costs = {}
    for name, (operation, argument) in operations.items():
        began = time.perf_counter()
        done = list(pool.map(operation, [argument] * 100 * CORES))
        costs[name] = (time.perf_counter() - began) / len(done)
    return costs


def _counting_suite(done: list[str]) -> Callable[[Parameters], Suite]:
    """Real tallies that note each operation. The search is not being measured, so it is plain."""

    class Key(PublicKey):
        def encrypt(self, plaintext: int) -> bytes:
            done.append("encryptions")
            return super().encrypt(plaintext)

    class Secret(SecretKey):
        def encrypt(self, plaintext: int) -> bytes:
            done.append("by the root")
            return super().encrypt(plaintext)

        def decrypt(self, ciphertext: bytes) -> int:
            done.append("decryptions")
            return super().decrypt(ciphertext)

    return lambda parameters: replace(
        suites.plain(parameters),
        tally_secret=lambda: Secret(parameters.key_bits),
        tally_key=lambda public: Key(public, parameters.key_bits),
        seat=encryption(parameters).seat,
    )


def tallies() -> Iterator[Row]:
    graph, done = load_graph(EMAIL, ReadOptions(labels=EMAIL_LABELS)), list[str]()
    run.SUITES["counting"] = _counting_suite(done)
    parameters = Parameters("bench", graph.label_list)
    scenario = run.Scenario(
        graph=graph, parameters=parameters, question=Cores(), root="0", scheme="counting"
    )
    with ThreadPoolExecutor(CORES) as pool, run.no_collector():
        settled = run.Run(scenario, pool)
        settled.finish()
        for name, question in (("table", Table()), ("count", Count(frozenset("4"), top=True))):
            done.clear()
            before, began = _spread_costs(pool), time.perf_counter()
            settled.ask(question)
            wall, after, operations = (
                time.perf_counter() - began,
                _spread_costs(pool),
                Counter(done),
            )
            least = sum(n * (before[kind] + after[kind]) / 2 for kind, n in operations.items())
            listed = ", ".join(
                f"{operations[kind]:,} {kind}" for kind in before if operations[kind]
            )
            yield Row(
                f"{name} query, email-Eu-core",
                f"{wall:.0f} s",
                f"its floor, {least:.0f} s ({listed})",
                f"{wall / least:.2f} times",
                "at most 1.3",
                wall <= 1.3 * least,
            )
