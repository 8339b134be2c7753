"""Curves, a model's form, a factor's effects and the short list, by every route."""

import io
import json

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from patsy import cr

import manyzeros as mz
from analyses import answer_for
from manyzeros.analysis.follow_up.checking import run_checks
from manyzeros.analysis.follow_up.short_list import run_selection
from manyzeros.cli import main
from manyzeros.data.selection import Selection
from manyzeros.questions.any.examples import related_genes
from manyzeros.questions.fixed_effects import firms
from manyzeros.questions.fixed_effects.report import level_effects
from manyzeros.questions.form import wages
from manyzeros.reporting.charts.shape_figures import curve_of
from manyzeros.reporting.files.exports import Subject, exports
from manyzeros.reporting.text.methods import write_up
from manyzeros.reporting.text.short_list import PATH_HEADINGS
from manyzeros.specification.roles import Roles
from samples import csv

WAGES, FIRMS = wages(), firms().head(400)
CONTROLS = ["schooling", "experience", "union"]


def shell(tmp_path, capsys, table, flags):
    (tmp_path / "d.csv").write_bytes(csv(table))
    common = ["--json", "--resamples", "499", "--save", str(tmp_path / "a.json")]
    code = main(["test", str(tmp_path / "d.csv"), *common, *flags.split()])
    printed = capsys.readouterr()
    return json.loads(printed.out) if code == 0 else printed.err


@pytest.mark.parametrize("own_rows", [False, True])
def test_the_curve_and_its_band_are_those_of_a_spline_regression(own_rows):
    table = WAGES.assign(hours=WAGES["hours"].mask(own_rows & (WAGES.index % 5 == 0)))
    rules = type(Roles().rules)(own_rows=own_rows)
    roles = Roles(("log_wage",), ("schooling",), Selection(("hours",)), rules=rules)
    *_, curve = curve_of(answer_for(table, roles, shape="curved", method="corrected"), "hours")
    table = table.dropna()
    x, knots = table["hours"], table["hours"].quantile([0.05, 0.35, 0.65, 0.95]).to_numpy()
    ends = {"knots": knots[1:3], "lower_bound": knots[0], "upper_bound": knots[3]}
    basis, grid = (np.asarray(cr(each, **ends)) for each in (x.to_numpy(), curve.grid))
    fit = sm.OLS(table["log_wage"], np.column_stack([basis, table["schooling"]])).fit(
        cov_type="HC1"
    )
    at = fit.t_test(np.column_stack([grid - basis.mean(axis=0), np.zeros(len(grid))]))
    assert_allclose(curve.heights, at.effect, atol=1e-9)
    assert_allclose(curve.margins, 1.959964 * at.sd, rtol=2e-3)


def test_a_products_estimate_is_its_coefficient_beside_the_controls():
    table = mz.form_test(WAGES["log_wage"], WAGES[CONTROLS], n_resamples=99).tidy()
    design = sm.add_constant(WAGES[CONTROLS].assign(both=WAGES["union"] * WAGES["schooling"]))
    expected = sm.OLS(WAGES["log_wage"], design).fit().params["both"]
    assert table.loc["schooling:union", "estimate"] == pytest.approx(expected)
    assert len(table) == 2 + 2 + 3 and table["statistic"].abs().idxmax() == "experience (U-bend)"


def test_the_form_is_tested_alike_by_every_route(tmp_path, capsys):
    table = WAGES.assign(hours=WAGES["hours"].mask(WAGES.index < 9))
    got = shell(tmp_path, capsys, table, "--question form --outcome log_wage --controls hours s*")
    expected = mz.form_test(table["log_wage"], table[["schooling", "hours"]], n_resamples=499)
    assert (got["pvalue"], got["n_obs"]) == (expected.pvalue, 791)
    assert mz.run_analysis(tmp_path / "a.json")["log_wage"].pvalue == expected.pvalue


def test_many_small_effects_are_found_with_no_advice_against_the_question(tmp_path, capsys):
    table = FIRMS.assign(output=FIRMS["output"] + np.sin(FIRMS["firm_id"]))
    table["town_id"] = table["firm_id"] // 2
    flags = "--factor firm_id --outcome output --controls capital --checks"
    got = shell(tmp_path, capsys, table, flags)
    expected = mz.fixed_effects_test(
        table["output"], table["firm_id"], table["capital"], n_resamples=499
    )
    assert got["pvalue"] == expected.pvalue < 0.01 and got["n_candidates"] == 100
    assert not [note for note in (*got["notes"], *expected.notes) if note.startswith("Warning")]
    assert "clusters" not in [each["code"] for each in got["checks"]]
    assert mz.run_analysis(tmp_path / "a.json")["output"].pvalue == expected.pvalue


def test_a_levels_effect_is_its_dummys_coefficient():
    roles = Roles(("output",), ("capital",), factor="firm_id")
    answer = answer_for(FIRMS, roles, method="corrected", statistic="adaptive")
    table = level_effects(answer)
    design = sm.add_constant(FIRMS[["capital"]].assign(one=(FIRMS["firm_id"] == 7) * 1))
    assert table.loc["7", "estimate"] == pytest.approx(
        sm.OLS(FIRMS["output"], design).fit().params["one"]
    )
    assert table["estimate"].is_monotonic_decreasing and (table["n_obs"] == 4).all()
    assert not run_checks(answer).overturning


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--factor firm_id --cluster firm_id", "lies within one cluster"),
        ("--factor firm_id --block-length 8", "lies within one cluster"),
        ("--factor firm_id --fixed-effects firm_id", "already in the model"),
        ("--factor firm_id --candidates capital", "builds its own candidates"),
        ("--factor firm_id --family poisson", "another model than the linear one"),
        ("--factor firm_id --short-list", "no short list"),
        ("--factor firm_id --question any", "no use for the factor"),
        ("--question form", "Give --controls"),
        ("--question form --controls capital --bend-controls", "no bend or product"),
        ("--short-list 101", "most steps"),
    ],
)
def test_what_cannot_answer_is_refused(flags, message, tmp_path, capsys):
    assert message in shell(tmp_path, capsys, FIRMS, f"--outcome output {flags}")


def test_the_library_refuses_clusters_that_hold_whole_levels():
    with pytest.raises(mz.InputError, match="within one cluster"):
        mz.fixed_effects_test(FIRMS["output"], FIRMS["firm_id"], clusters=FIRMS["firm_id"] // 3)


def test_the_short_list_is_the_librarys_and_is_saved(tmp_path, capsys):
    table = related_genes().iloc[:, :251]
    report = tmp_path / "r.html"
    got = shell(tmp_path, capsys, table, f"--outcome growth --short-list --report {report}")
    expected = mz.forward_selection(table["growth"], table.iloc[:, 1:], n_resamples=499)
    assert got["short_list"]["selected"] == expected.selected
    assert got["short_list"]["pvalue"] == expected.pvalue
    fit = sm.OLS(table["growth"], sm.add_constant(table[expected.selected])).fit()
    assert_allclose(pd.DataFrame(got["short_list"]["final_model"])["estimate"], fit.params)
    assert "too large on average" in report.read_text(encoding="utf-8")
    assert "The short list is “gene_40”" in mz.run_analysis(tmp_path / "a.json")["growth"].notes[-1]


def test_the_workbook_holds_the_short_list():
    table = related_genes().iloc[:, :251]
    answer = answer_for(table, Roles(("growth",)), max_steps=5)
    answer = answer.with_selection(run_selection(answer, None))
    workbook = io.BytesIO(exports(Subject(answer))["candidates.xlsx"]())
    sheets = pd.read_excel(workbook, None, engine="openpyxl")
    selected = answer.selection.selected
    fit = sm.OLS(table["growth"], sm.add_constant(table[selected])).fit()
    assert set(selected) <= set(sheets["Short list"][PATH_HEADINGS.get("candidate", "Candidate")])
    assert_allclose(sheets["Final model"]["Coefficient"], fit.params)
    assert "too large on average" in " ".join(sheets["Details"]["Value"].astype(str))


def test_the_methods_say_what_the_adaptive_statistic_is_and_that_it_is_not_hills():
    roles = Roles(("output",), ("capital",), factor="firm_id")
    paragraph = write_up(answer_for(FIRMS, roles, method="wild", statistic="adaptive")).paragraph
    assert "T is −log₁₀ of the smaller p" in paragraph
    assert "the adaptive test with Hill's bootstrap" in paragraph
    assert "nder Hill's test" not in paragraph


def test_a_bend_that_the_model_holds_is_not_drawn_again():
    table = WAGES.assign(squared=WAGES["experience"] ** 2)
    heights = {}
    for controls in (("experience",), ("experience", "squared")):
        answer = answer_for(table, Roles(("log_wage",), controls), question="form")
        heights[len(controls)] = np.ptp(curve_of(answer, "experience (U-bend)")[2].heights)
    # The true square departs from its line by 0.0007 × 22².
    assert heights[1] == pytest.approx(0.34, abs=0.1) and heights[2] < heights[1] / 2
