"""A report gives each answer whole, under the right test's name, with a reason for any blank."""

import re

import numpy as np
import pytest
import statsmodels.formula.api as smf

from analyses import answer_for
from manyzeros.analysis.follow_up.checking import run_checks
from manyzeros.analysis.follow_up.short_list import run_selection
from manyzeros.analysis.project.side_by_side import Column
from manyzeros.data.selection import Selection
from manyzeros.inference.collapse import COLLAPSED
from manyzeros.reporting import result
from manyzeros.reporting.blocks import Heading
from manyzeros.reporting.files.exports import Subject, exports
from manyzeros.reporting.text import captions, checks, short_list
from manyzeros.reporting.text.methods import write_up
from manyzeros.reporting.text.results import results_paragraph
from manyzeros.reporting.text.specifications import specifications_table
from manyzeros.reporting.text.wording import signed
from manyzeros.specification.roles import Roles
from samples import frame

XS, ROWS = Selection(("x*",)), np.arange(150)


@pytest.fixture
def table():
    made = frame(n=150, k=4).assign(arm=np.array(["a", "b", "c"])[ROWS % 3])
    return made.assign(x1=made["x1"] - 2 * (made["arm"] == "b"))


@pytest.mark.parametrize("statistic", ["sum", "adaptive"])
def test_another_statistics_figures_are_not_called_the_max_tests(table, statistic):
    plain, answer = (
        answer_for(table, Roles(("y",), ("z",), XS), method="corrected", statistic=each)
        for each in ("max", statistic)
    )
    answer, name = answer.with_checks(run_checks(answer)), f"small-sample {statistic} test"
    details, (reran,) = captions.details(answer), checks.for_methods(answer)
    lines = captions.test_line(answer), checks.rule(answer), reran, details["Leading test"]
    for line in (*lines, details["Model"]):
        assert name in line.lower() and "max-test" not in line
    assert f"p, {name}" in details and f"Under the {name}" in write_up(answer).paragraph
    compared = specifications_table([Column.of(each) for each in (plain, answer)], answer.label)
    pvalues = compared.loc[["p, small-sample max-test", f"p, {name}"]].to_numpy()
    assert (pvalues == "–").tolist() == [[False, True], [True, False]]


def test_the_note_on_arms_does_not_deny_the_prognostic_covariates(table):
    answer = answer_for(table, Roles(("y",), ("z",), XS, treatment="arm"), method="corrected")
    assert answer.design.facts.main_effects
    assert "no other candidate's product in the model" in captions.table_caveat(answer)


def test_the_short_lists_section_opens_with_the_list(table):
    answer = answer_for(table, Roles(("y",), ("z",), XS), method="corrected", max_steps=5)
    answer = answer.with_selection(run_selection(answer))
    blocks = result.report(answer)
    opening = blocks[blocks.index(Heading(short_list.TITLE)) + 1].text
    assert "keeps 1 candidate: “x3”" in opening and opening in results_paragraph(answer)


@pytest.mark.parametrize("outcomes", [False, True])
def test_three_levels_get_a_direction_and_a_size(table, outcomes):
    options = {"question": "outcomes"} if outcomes else {}
    answer = answer_for(table, Roles(("arm",), (), XS), method="corrected", classes=True, **options)
    table["b"] = (table["arm"] == "b") * 1.0
    fit = smf.ols("x1 ~ b" if outcomes else "b ~ x1", table).fit(cov_type="HC1")
    size, low, high = map(signed, (fit.params.iloc[1], *fit.conf_int().iloc[1]))
    said = rf"“x1” \(for “b”, [^;]* {size}( per unit)?, 95% CI {low} to {high};"
    assert re.search(said, results_paragraph(answer))


@pytest.mark.parametrize(
    ("roles", "options", "files"),
    [
        (Roles(("arm",), (), XS), {"classes": True}, ["candidates.tex", "contrasts.csv"]),
        (Roles(("y",), ("x9",), XS), {}, ["base-model.tex"]),
        (Roles(("x9",), (), Selection(("y", "z"))), {"question": "outcomes"}, ["outcomes.tex"]),
        (
            Roles(("y",), (), Selection(("x9",)), endogenous="d"),
            {},
            ["first-stage.tex", "effect.tex"],
        ),
    ],
)
def test_every_table_says_why_an_error_is_blank(table, roles, options, files):
    table["x9"] = np.isin(ROWS, (0, 3)) * 1
    table["d"] = table["z"] + 9 * table["x9"]
    made = exports(Subject(answer_for(table, roles, method="corrected", **options)))
    for name in files:
        assert COLLAPSED in made[name]().decode()
    assert not re.search(r"\bnan\b", re.sub(r"base64,\S+", "", made["report.html"]().decode()))
