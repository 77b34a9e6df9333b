import signal
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")

# Seconds for one test of these kinds. pyproject.toml has the limit for the others.
_TIME_LIMITS = {"docker": 30 * 60, "slow": 3 * 60 * 60}


def pytest_configure():
    # A shell starts background jobs with SIGINT ignored, and our children would inherit that.
    # They do not inherit a handler.
    if signal.getsignal(signal.SIGINT) is signal.SIG_IGN:
        signal.signal(signal.SIGINT, lambda *_: None)


def pytest_collection_modifyitems(items):
    for item in items:
        for kind, seconds in _TIME_LIMITS.items():
            if item.get_closest_marker(kind):
                item.add_marker(pytest.mark.timeout(seconds))


@pytest.fixture(scope="session")
def data():
    """The folder of public graphs and their right answers, which lies beside the checkout."""
    folder = Path(__file__).resolve().parents[2] / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the public graphs are not in ../shared/data")
    return folder
