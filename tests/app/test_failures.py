"""What every command has in common when it fails, and in its help."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest
import typer

from fedkcore import simulation
from fedkcore.cli import findings, query
from fedkcore.cli.main import app
from fedkcore.peer.errors import PeerError, QueryTimeoutError
from fedkcore.protocol.errors import CoreLimitError, QueryError, QueryRefusedError, UsageError
from fedkcore.report import writing
from fedkcore.simulator.errors import SimulationError
from tests.app.processes import COMMAND
from tests.app.test_poor_systems import needs_dev_full, python

_WITH_LITTLE_MEMORY = """
import resource
import fedkcore.report.writing, fedkcore.simulation, fedkcore.cli.summary
from fedkcore.cli.main import main

used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (used + 2**25,) * 2)
main()
"""


def commands(command, line=""):
    yield line, command
    for name, below in getattr(command, "commands", {}).items():
        yield from commands(below, f"{line} {name}".strip())


COMMANDS = dict(commands(typer.main.get_command(app)))
WITH_JSON = [line for line, one in COMMANDS.items() if any("--json" in p.opts for p in one.params)]


def raising(error):
    def fail(*_, **__):
        raise error

    return fail


@pytest.mark.parametrize("line", WITH_JSON)
def test_a_mistake_is_one_json_object_too(fedkcore, line):
    for rest, cause in (("", "Missing"), ("--nonsense", "--nonsense")):
        error = json.loads(fedkcore(f"{line} --json {rest}", 2).out)["error"]
        assert error["code"] == "usage" and cause in error["message"]


@pytest.mark.parametrize(
    ("error", "ends", "said"),
    [
        (UsageError("no such label"), 2, {"code": "usage"}),
        (QueryTimeoutError("late", ["b"]), 1, {"code": "timeout", "waiting_on": ["b"]}),
        (QueryRefusedError(9, "trees"), 1, {"code": "refused", "retry_after": 9, "rule": "trees"}),
        (CoreLimitError(7), 1, {"code": "core_limit"}),
        (QueryError("too few"), 1, {"code": "failed"}),
        (PeerError("not running"), 1, {"code": "failed"}),
    ],
)
def test_a_failed_query_prints_the_apis_error(fedkcore, monkeypatch, error, ends, said):
    monkeypatch.setattr(query, "with_client", raising(error))
    printed = fedkcore("query --home h --json", ends)
    assert json.loads(printed.out) == {"error": {"message": str(error), **said}}
    assert printed.err == f"error: {error}\n"
    assert fedkcore("query --home h", ends) == ("", printed.err)


def test_so_do_an_interruption_and_a_bug(fedkcore, monkeypatch, capsys):
    monkeypatch.setattr(query, "with_client", raising(KeyboardInterrupt()))
    assert json.loads(fedkcore("query --home h --json", 130).out)["error"]["code"] == "interrupted"
    monkeypatch.setattr(simulation, "simulate", raising(SimulationError("a wrong core")))
    error = json.loads(fedkcore("simulate karate --json", 1).out)["error"]
    assert error == {"code": "failed", "message": "a wrong core"}
    monkeypatch.setattr(query, "with_client", raising(KeyError("secret")))
    with pytest.raises(KeyError):
        fedkcore("query --home h --json")
    printed = capsys.readouterr().out
    assert json.loads(printed)["error"]["code"] == "internal" and "secret" not in printed


def test_a_command_that_has_printed_an_object_prints_no_second(fedkcore, monkeypatch):
    monkeypatch.setattr(findings, "with_client", raising(QueryTimeoutError("late")))
    assert json.loads(fedkcore("cores --home h --json", 1).out)["settled"] is False
    monkeypatch.setattr(writing, "write_report", raising(OSError("no room")))
    line = "simulate karate --scheme plain --json --report r.html"
    both = json.loads(fedkcore(line, 1).out)
    assert both.pop("error") == {"code": "failed", "message": "no room"}
    assert both["cores"]


def test_an_argument_that_only_looks_like_the_option_gets_no_json(fedkcore):
    assert fedkcore("simulate -- --json", 2).out == ""


@needs_dev_full
def test_json_that_cannot_be_written_fails_in_one_line():
    command = [*COMMAND, "simulate", "karate", "--scheme", "plain", "--json"]
    buffered = {**os.environ, "PYTHONUNBUFFERED": ""}
    with Path("/dev/full").open("w") as full:
        done = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, text=True, env=buffered)
    assert done.stderr.endswith("error: cannot write to standard output: No space left on device\n")
    assert done.returncode == 1


@pytest.mark.skipif(sys.platform != "linux", reason="needs a limit on memory that binds")
def test_a_file_too_large_for_memory_ends_in_one_line(tmp_path):
    (tmp_path / "large.txt").write_text("".join(f"a{n} b{n}\n" for n in range(600_000)))
    done = python(_WITH_LITTLE_MEMORY, "simulate", "large.txt", "--json", cwd=tmp_path)
    assert done.stderr.startswith("error: out of memory") and done.stderr.count("\n") == 1
    assert (done.returncode, json.loads(done.stdout)["error"]["code"]) == (1, "memory")


@pytest.mark.parametrize("line", COMMANDS)
def test_help_shows_no_value_beside_a_flag(fedkcore, line):
    printed = fedkcore(f"{line} --help").out
    assert "Show this message" in printed and "<bool" not in printed
