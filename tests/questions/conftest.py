import json

import pytest

from manyzeros.cli import main
from samples import csv


@pytest.fixture
def shell(tmp_path, capsys, svg_only):
    """Run `manyzeros test` on a table, for its JSON or else its refusal."""

    def run(table, *flags):
        (tmp_path / "d.csv").write_bytes(csv(table))
        options = "--json", "--resamples", "999"
        code = main(["test", str(tmp_path / "d.csv"), *options, *map(str, flags)])
        printed = capsys.readouterr()
        return json.loads(printed.out) if code == 0 else printed.err

    return run
