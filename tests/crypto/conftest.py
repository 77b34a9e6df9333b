import os
import random

import pytest


@pytest.fixture
def drawn(monkeypatch):
    """Runs a function, and gives its result and each of its draws from the system."""
    draws, urandom = [], os.urandom

    def noted(size):
        draws.append(urandom(size))
        return draws[-1]

    monkeypatch.setattr(os, "urandom", noted)
    monkeypatch.setattr(random, "_urandom", noted)  # That of `secrets` and of phe.

    def run(function, *arguments):
        draws.clear()
        return function(*arguments), list(draws)

    return run
