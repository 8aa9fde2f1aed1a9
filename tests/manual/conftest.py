import pytest

from command_line import Command


@pytest.fixture
def command():
    return Command()
