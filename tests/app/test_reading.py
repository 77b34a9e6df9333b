import dataclasses
import subprocess
import sys

import pytest
import typer
from typer.testing import CliRunner

from fedkcore.cli.reading import GraphArgument, PartiesOption, read_graph, with_reading
from fedkcore.graphs import ReadOptions


def received(*arguments):
    app = typer.Typer()
    calls = []

    @app.command()
    @with_reading
    def command(graph: GraphArgument, reading: ReadOptions, parties: PartiesOption = None):
        calls.append((graph, reading, parties))

    result = CliRunner().invoke(app, arguments)
    assert result.exit_code == 0, result.output
    return calls[0]


def test_a_command_keeps_its_own_parameters_and_gets_the_defaults():
    assert received("g.csv", "--parties", "3") == ("g.csv", ReadOptions(), 3)


@pytest.mark.parametrize("field", dataclasses.fields(ReadOptions), ids=lambda field: field.name)
def test_every_field_is_an_option_of_the_same_name(field):
    flag = field.name.replace("_", "-")
    if field.type == bool | None:
        cases = [([f"--{flag}"], True), ([f"--no-{flag}"], False)]
    elif field.type is bool:
        cases = [([f"--{flag}"], True)]
    else:
        cases = [([f"--{flag}", "2"], 2 if field.type is int else "2")]
    for arguments, value in cases:
        assert received("g.csv", *arguments)[1] == ReadOptions(**{field.name: value})


def test_notes_go_to_standard_error(tmp_path, capsys):
    path = tmp_path / "g.txt"
    path.write_text("1 2\n2 2\n")
    graph = read_graph(str(path), ReadOptions())
    assert capsys.readouterr() == ("", "".join(f"{note}\n" for note in graph.notes))


def test_importing_loads_no_reader_library():
    code = "import sys, fedkcore.cli.reading; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    heavy = {"igraph", "openpyxl", "networkx", "defusedxml", "pyarrow", "pandas", "polars"}
    assert not heavy & set(loaded)
