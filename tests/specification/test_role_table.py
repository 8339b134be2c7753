"""Whatever the role table lists is known to the library, the shell and the stored format."""

import inspect
from dataclasses import fields

import pandas as pd
import pytest

import manyzeros as mz
from manyzeros.cli.arguments import build_parser
from manyzeros.cli.flags import analysis_from
from manyzeros.specification import edits
from manyzeros.specification.analysis import Analysis
from manyzeros.specification.role_table import DESIGN_ROLES, ROLE_TABLE
from manyzeros.specification.roles import Roles


@pytest.mark.parametrize("role", ROLE_TABLE.values(), ids=ROLE_TABLE)
def test_a_role_is_an_argument_and_a_stored_field(role):
    function = mz.instrument_test if role.name == "endogenous" else mz.max_test
    assert role.argument in (*inspect.signature(function).parameters, None)
    assert role.name in {field.name for field in fields(Roles)}


@pytest.mark.parametrize("role", DESIGN_ROLES, ids=lambda role: role.name)
def test_a_flag_gives_its_role_and_a_vanished_column_loses_it(role):
    given = build_parser().parse_args(["test", "a.csv", "--outcome", "y", role.flag, "c"])
    analysis = analysis_from(given, b"")
    assert analysis.roles == edits.assign(role, ["c"])(Analysis(roles=Roles(("y",)))).roles
    assert edits.vanished_columns(analysis, pd.Index(["y"])) == ["c"]
    assert edits.forget(["c"])(analysis).roles == Roles(("y",))
