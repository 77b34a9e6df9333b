import pytest

from fedkcore.graphs import ReadOptions, load_graph


@pytest.fixture
def write(tmp_path):
    def write(content, name="graph.txt"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write


@pytest.fixture
def read(write):
    """Load a graph from the given contents. `table` is the contents of its label table."""

    def read(content, name="graph.txt", table=None, **options):
        if table is not None:
            options["labels"] = write(table, "labels.csv")
        return load_graph(write(content, name), ReadOptions(**options))

    return read
