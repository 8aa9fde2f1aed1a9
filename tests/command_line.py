import json

import pytest
from click.testing import CliRunner

from wctail.cli import main


class Command:
    """Runs wctail in this process. An unhandled exception, which would be a traceback, fails the test."""

    def __call__(self, *args, status=0):
        result = CliRunner().invoke(main, list(map(str, args)), catch_exceptions=False)
        assert result.exit_code == status, result.output
        return result

    def json(self, *args):
        return json.loads(self(*args, "--json").stdout, parse_constant=pytest.fail)

    def refuses(self, *args):
        result = self(*args, status=2)
        assert result.stdout == ""
        return result.stderr[result.stderr.index("Error: ") :]
