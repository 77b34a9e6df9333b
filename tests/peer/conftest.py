import pytest

from tests.peer.federations import Federation


@pytest.fixture
async def federation(tmp_path):
    """Provisions a federation for a graph, and stops whatever of it the test started."""
    made = []

    def make(graph, **options):
        made.append(Federation(tmp_path / str(len(made)), graph, **options))
        return made[-1]

    yield make
    for each in made:
        await each.stop()
