"""From a prepared table and roles to the design that is tested."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from statsmodels.formula.api import ols

from manyzeros import InputError
from manyzeros.analysis.designs import design_for
from manyzeros.data.exclusions import CandidateRules
from manyzeros.data.selection import Selection
from manyzeros.preparation import prepare, steps
from manyzeros.reading.table import Table
from manyzeros.specification.analysis import Analysis
from manyzeros.specification.roles import Roles, missing_data
from samples import frame, panel

ROLES = Roles(("y",), ("z",))


def design(table, roles=ROLES, chain=()):
    prepared = prepare(lambda _: Table(table), chain)
    return design_for(Analysis(roles=roles), prepared, roles.outcomes[0])


def left_out(design):
    return {each.cause: list(each.columns) for each in design.exclusions}


@pytest.mark.parametrize(
    ("rule", "expected"),
    [
        (Selection(), ["a1", "a2", "b[1]", "b*", "c"]),
        (Selection(("A?",)), ["a1", "a2"]),
        (Selection(("b*",)), ["b*"]),
        (Selection(("*[1]", "c")), ["b[1]", "c"]),
        (Selection(span=("b*", "a2")), ["a2", "b[1]", "b*"]),
        (Selection(exclude=("a*", "c")), ["b[1]", "b*"]),
    ],
)
def test_selection_rules(rule, expected):
    columns = pd.Index(["a1", "a2", "b[1]", "b*", "c"])
    assert columns[rule.mask(columns)].tolist() == expected


def test_a_misspelt_name_is_refused_with_a_suggestion():
    with pytest.raises(InputError, match="No column matches “xx12”.*Did you mean “x12”"):
        design(frame(), replace(ROLES, candidates=Selection(("xx12",))))


def test_ids_and_dates_stay_out_unless_named():
    table = frame(k=3).assign(patient_id=np.arange(80.0) * 7, day=pd.date_range("2020", periods=80))
    assert left_out(design(table)) == {
        "identifier": ["patient_id"],
        "date": ["day"],
    }
    assert "patient_id" in design(table, replace(ROLES, include=("patient_id",))).covariates.names


def test_columns_built_from_the_outcome_stay_out_but_its_lags_do_not():
    chain = (
        steps.Shift(Selection(("y",)), (1,)),
        steps.Interact(Selection(("y", "x1", "x2"))),
    )
    result = design(frame(k=3), chain=chain)
    assert left_out(result) == {"built_from_outcome": ["y:x1", "y:x2"]}
    assert {"lag1(y)", "x1:x2"} < set(result.covariates.names)
    assert "x1:x2" not in design(frame(k=3), Roles(("y", "x1")), chain).covariates.names


def test_codes_as_categories_give_fixed_effects():
    roles = Roles(("y",), ("state", "year"), cluster="state")
    result = design(panel(), roles, (steps.AsCategory(("state", "year")),))
    assert_allclose(result.residuals, ols("y ~ C(state) + C(year)", panel()).fit().resid, atol=1e-9)
    assert result.covariates.n_clusters == 24


def gappy():
    table = frame(k=6)
    table.loc[:59, ["x1", "x2"]] = np.nan
    table.loc[70, "x4"] = np.nan
    return table


def test_each_offered_trade_off_is_what_the_design_delivers():
    missing = missing_data(prepare(lambda _: Table(gappy()), ()), ROLES, "y")
    complete = replace(ROLES, rules=CandidateRules(own_rows=False))
    assert missing.complete_rows == design(gappy(), complete).covariates.n == 19
    assert missing.counts.to_dict() == {"x1": 60, "x2": 60, "x4": 1}
    assert missing.trade_offs[["columns_dropped", "rows_kept"]].values.tolist() == [
        [2, 79],
        [3, 80],
    ]
    for limit, columns, rows in missing.trade_offs.values.tolist():
        rules = CandidateRules(max_gaps=limit, own_rows=False)
        kept = design(gappy(), replace(ROLES, rules=rules)).covariates
        assert (kept.n, kept.k) == (rows, 6 - columns)


def test_dropping_most_candidates_for_one_more_row_is_not_offered():
    table = gappy()
    table.loc[79, ["x3", "x5"]] = np.nan
    missing = missing_data(prepare(lambda _: Table(table), ()), ROLES, "y")
    assert missing.trade_offs["columns_dropped"].tolist() == [2]


def test_filling_gaps_uses_the_mean_and_is_flagged():
    filled = design(gappy(), replace(ROLES, rules=CandidateRules(fill_gaps=True)))
    expected = gappy().fillna(gappy().mean()).filter(like="x")
    assert_allclose(filled.covariates.raw(slice(None)).T, expected)
    assert filled.notes[0].startswith("Warning: 121 missing values in 3 candidates")


def test_a_minimum_count_leaves_out_rare_dummies():
    table = frame(k=3).assign(rare=np.arange(80) < 4, usual=np.arange(80) < 5)
    result = design(table, replace(ROLES, rules=CandidateRules(min_count=5)))
    assert list(left_out(result).values()) == [["rare"]]
