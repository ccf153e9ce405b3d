"""Running the command line in this process."""

import contextlib
import io
import json
from dataclasses import dataclass
from unittest import mock

from gridrisk.cli.main import main


@dataclass
class Outcome:
    status: int
    out: str
    err: str

    @property
    def json(self):
        def refuse(word):
            raise AssertionError(f"{word} is not strict JSON")

        assert self.status in (0, 1), self.err
        return json.loads(self.out, parse_constant=refuse)


def gridrisk(*arguments):
    out, err, status = io.StringIO(), io.StringIO(), 0
    argv = mock.patch("sys.argv", ["gridrisk", *map(str, arguments)])
    with argv, contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        try:
            main()
        except SystemExit as stop:
            status = stop.code or 0
    return Outcome(status, out.getvalue(), err.getvalue())
