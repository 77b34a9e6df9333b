import shlex
import sys

import pytest

from fedkcore.cli.main import main


@pytest.fixture
def fedkcore(tmp_path, monkeypatch, capsys):
    """The command, in this process and in an empty folder."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("FEDKCORE_HOME", raising=False)

    def run(line, status=0):
        monkeypatch.setattr(sys, "argv", ["fedkcore", *shlex.split(line)])
        with pytest.raises(SystemExit) as ended:
            main()
        printed = capsys.readouterr()
        assert (ended.value.code or 0) == status, printed.err
        return printed

    return run
