import pytest

import wctail
from command_line import Command


@pytest.fixture
def command():
    return Command()


@pytest.fixture
def starter(tmp_path, monkeypatch):
    """The plain starter scenario, in the working directory."""
    monkeypatch.chdir(tmp_path)
    return wctail.init(".", plain=True)
