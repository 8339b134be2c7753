"""Each default is the right thing, is stated, and can be turned off where that is fair."""

import json
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf

import manyzeros as mz
from manyzeros.cli import main
from samples import csv, frame

DRAWS = {"n_resamples": 199}


@pytest.fixture
def shell(tmp_path, capsys, monkeypatch, svg_only):
    """The JSON of a run, with its methods text and its report."""
    monkeypatch.chdir(tmp_path)

    def run(table, flags):
        Path("data.csv").write_bytes(csv(table))
        line = f"test data.csv {flags} --resamples 199 --json --export out"
        assert main(line.split()) == 0
        texts = {n: Path("out", n).read_text("utf-8") for n in ("methods.txt", "report.html")}
        return json.loads(capsys.readouterr().out) | texts

    return run


def test_the_corrected_test_leads_with_hills_beside_it(shell):
    table = frame()
    data = table["y"], table.filter(like="x"), table[["z"]]
    corrected, hill = (mz.max_test(*data, method=m, **DRAWS) for m in ("corrected", "wild"))
    assert mz.max_test(*data, **DRAWS).statistic == corrected.statistic != hill.statistic
    got = shell(table, "--outcome y --controls z")
    assert got["statistic"] == pytest.approx(corrected.statistic)
    assert got["hill"] == pytest.approx({"statistic": hill.statistic, "pvalue": hill.pvalue})


@pytest.mark.parametrize("options", [{}, {"method": "wild"}, {"weights": "flat"}])
def test_each_candidate_keeps_its_own_rows(options):
    table = frame()
    table.loc[:29, "x1"], table.loc[30:49, "x2"] = np.nan, np.nan
    data = table["y"], table.filter(like="x"), table[["z"]]
    estimates = mz.max_test(*data, **options, **DRAWS).tidy()["estimate"]
    for name in ("x1", "x2", "x3"):
        assert estimates[name] == pytest.approx(
            smf.ols(f"y ~ z + {name}", table).fit().params[name]
        )
    assert mz.max_test(*data, **options, missing="drop_rows", **DRAWS).n_obs == 30


def test_own_rows_are_stated_and_complete_rows_remain(shell):
    table = frame().assign(x1=lambda table: table["x1"].where(table.index >= 30))
    own, complete = (shell(table, f"--outcome y {more}") for more in ("", "--complete-rows"))
    assert (own["n_obs"], complete["n_obs"]) == (80, 50)
    assert "available cases" in own["report.html"] and "where it has a value" in own["methods.txt"]
    assert "complete rows only" in complete["report.html"]


def panel(firms, years):
    firm, year = np.divmod(np.arange(firms * years), years)
    return frame(n=firms * years, k=5).assign(firm=firm, year=year, sector=firm // 2)


@pytest.mark.parametrize(
    ("shape", "effects", "clusters"),
    [
        ((20, 6), ["firm", "year"], ["firm"]),
        ((19, 6), ["firm", "year"], []),
        ((24, 20), ["year", "firm"], ["firm", "year"]),
        ((40, 6), ["firm", "sector"], ["sector"]),
    ],
)
def test_large_fixed_effects_are_the_clusters(shape, effects, clusters, shell):
    table = panel(*shape)
    data = {"y": table["y"], "candidates": table.filter(like="x"), "fixed_effects": table[effects]}
    told = dict(zip(("clusters", "crossed_clusters"), map(table.get, clusters), strict=False))
    expected = mz.max_test(**data, **told, independent_rows=not clusters, **DRAWS)
    assert mz.max_test(**data, **DRAWS).statistic == expected.statistic
    flags = f"--outcome y --candidates x? --fixed-effects {' '.join(effects)}"
    got, waived = shell(table, flags), shell(table, f"{flags} --independent-rows")
    assert got["statistic"] == pytest.approx(expected.statistic)
    assert (waived["statistic"] != got["statistic"]) == bool(clusters)
    for name in clusters:
        assert f"by “{name}”" in got["methods.txt"] and f"by “{name}”" in got["report.html"]
        assert "not clustered by the fixed effects" in waived["methods.txt"]


def test_a_cox_models_strata_are_no_clusters():
    table = panel(20, 8)
    data = np.exp(table["y"]), table.filter(like="x")
    cox = {"family": "cox", "event": table["year"] > 1, "fixed_effects": table["firm"], **DRAWS}
    statistics = [mz.max_test(*data, **cox, independent_rows=i).statistic for i in (False, True)]
    assert statistics[0] == statistics[1]


def test_a_treatments_strong_main_effects_are_taken_out(shell):
    table = frame(n=200).assign(arm=np.arange(200) % 2)
    flags = "--outcome y --treatment arm --controls z --candidates x*"
    got, left_in = shell(table, flags), shell(table, f"{flags} --no-adjust-main-effects")
    data = table["y"], table.filter(like="x"), table[["z", "x3"]]
    by_hand = mz.max_test(*data, treatment=table["arm"], adjust_main_effects=False, **DRAWS)
    assert got["statistic"] == pytest.approx(by_hand.statistic) != left_in["statistic"]
    assert (
        "selected “x3”" in got["methods.txt"]
        and ("Prognostic covariates</th><td>“x3”") in got["report.html"]
    )


def test_uneven_shares_treated_raise_no_false_alarms():
    """A candidate's slope differs between two strata, as does the share treated."""
    rng, stratum, pvalues = np.random.default_rng(0), np.arange(300) % 2, []
    for _ in range(200):
        x, arm = rng.standard_normal((300, 3)), rng.random(300) < 0.2 + 0.6 * stratum
        y = arm + x[:, 0] * stratum + rng.standard_normal(300)
        result = mz.max_test(y, x, treatment=arm, fixed_effects=stratum, n_resamples=39)
        pvalues.append(result.pvalue)
    assert np.mean(np.array(pvalues) <= 0.05) < 0.05 + 3 * np.sqrt(0.05 * 0.95 / 200)


@pytest.mark.parametrize(
    ("reference", "other"), [("control", "case"), ("Placebo", "Drug"), ("healthy", "cancer")]
)
def test_the_control_level_is_the_reference(reference, other, shell):
    table = frame(k=3)
    ill = table["y"] > 0
    table["y"] = np.where(ill, other, reference)
    expected = smf.logit("ill ~ x3", table.assign(ill=ill * 1)).fit(disp=0).params["x3"]
    result = mz.max_test(table["y"], table[["x3"]], family="logistic", **DRAWS)
    got = shell(table, "--outcome y --candidates x3 --family logistic")
    assert result.tidy()["estimate"]["x3"] == pytest.approx(expected)
    assert got["leaders"][0]["estimate"] == pytest.approx(expected)
    assert f"1 for “{other}” and 0 for “{reference}”" in got["methods.txt"]


def test_an_id_among_the_controls_has_a_dummy_for_each_value(shell):
    table = frame(n=120, k=3).assign(judge_id=np.arange(120) % 12 * 7 + 100)
    got = shell(table, "--outcome y --controls judge_id --candidates x3")
    expected = smf.ols("y ~ x3 + C(judge_id)", table).fit().params["x3"]
    assert got["leaders"][0]["estimate"] == pytest.approx(expected)
    assert "identifier “judge_id” as categorical" in got["methods.txt"]


def test_matched_pairs_are_said_to_have_conditional_ratios(shell):
    table = frame(n=200, k=3).assign(pair=np.arange(200) // 2, y=np.arange(200) % 2)
    got = shell(table, "--outcome y --family logistic --fixed-effects pair")
    assert "conditional likelihood" in got["methods.txt"]
    assert "from the conditional fit" in got["report.html"]
    weighted = table.assign(pw=1 + np.arange(200) % 3)
    got = shell(weighted, "--outcome y --family logistic --fixed-effects pair --sample-weight pw")
    assert "We give no odds ratio" in got["methods.txt"] and got["leaders"][0]["ratio"] is None


def test_a_clean_call_warns_of_nothing():
    table = frame()
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        result = mz.max_test(table["y"], pd.DataFrame(table.filter(like="x")), table["z"], **DRAWS)
    assert "Warning" not in result.summary()
