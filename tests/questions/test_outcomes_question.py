"""Many outcomes of one predictor, from the analysis to every file."""

import io
import json
import re
from zipfile import ZipFile

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf

import manyzeros as mz
from analyses import answer_for
from manyzeros.analysis.consequences import reconcile_settings
from manyzeros.analysis.follow_up.checking import run_checks
from manyzeros.cli import main
from manyzeros.data.selection import Selection
from manyzeros.questions.outcomes import trial_of_many_outcomes
from manyzeros.reporting.charts.chart import Series
from manyzeros.reporting.charts.figures import figure
from manyzeros.reporting.files.exports import Subject, exports
from manyzeros.reporting.tables import of_candidates
from manyzeros.reporting.text import conclusion
from manyzeros.reporting.text.grid import grid
from manyzeros.reporting.text.wording import bounded_pvalue
from manyzeros.specification.analysis import Group
from manyzeros.specification.roles import Roles

TRIAL = trial_of_many_outcomes().assign(same=1.0, site=np.arange(400) % 40)
ASKED = {"question": "outcomes", "method": "corrected"}


def answer_of(table=TRIAL, predictor="arm", **options):
    roles = Roles((predictor,), ("age",), Selection(exclude=("site",)))
    return answer_for(table, roles, **ASKED | options)


def test_the_shell_gives_the_librarys_table_and_statsmodels_errors(tmp_path, capsys):
    TRIAL.to_csv(path := tmp_path / "trial.csv", index=False)
    shared = [str(path), "--controls", "age", "--cluster", "site", "--resamples", "199", "--json"]
    printed = []
    for command, *flags in (
        ["outcomes", "--predictor", "arm", "--outcomes", "earn*", "--save", f"{tmp_path}/a.json"],
        ["test", "--question", "outcomes", "--treatment", "arm", "--outcome", "earn*"],
    ):
        assert main([command, *shared, *flags]) == 0
        printed.append(json.loads(capsys.readouterr().out))
    assert printed[0] == printed[1] and printed[0]["n_outcomes"] == 12
    library = mz.outcomes_test(
        TRIAL.filter(like="earn"), TRIAL.arm, TRIAL.age, clusters=TRIAL.site, n_resamples=199
    )
    pd.testing.assert_frame_equal(
        mz.run_analysis(tmp_path / "a.json")["arm"].tidy(), library.tidy()
    )
    leader = printed[0]["leaders"][0]
    rows = TRIAL.dropna(subset=leader["outcome"])
    fit = smf.ols(f"{leader['outcome']} ~ arm + age", rows).fit(
        cov_type="cluster", cov_kwds={"groups": rows.site}
    )
    values = rows[leader["outcome"]]
    expected = {
        "n_obs": len(rows),
        "control_mean": values[rows.arm == "control"].mean(),
        "estimate": fit.params.iloc[1],
        "std_error_robust": fit.bse.iloc[1],
        "estimate_in_sd": fit.params.iloc[1] / values.std(),
    }
    assert {name: leader[name] for name in expected} == pytest.approx(expected)


@pytest.mark.parametrize(
    ("arm", "options"),
    [
        (TRIAL.arm, {}),
        (np.arange(400) % 7 * 0.5, {}),
        (np.array(list("abc"))[np.arange(400) % 3], {"classes": True}),
    ],
    ids=["two arms", "dose", "three arms"],
)
def test_no_file_calls_an_outcome_a_candidate(arm, options):
    answer = answer_of(TRIAL.assign(arm=arm), groups=(Group("all", ("e*", "typo")),), **options)
    answer = answer.with_checks(run_checks(answer))
    assert [each.code for each in answer.checks.planned] == ["bends"]
    files = exports(Subject(answer))
    assert "outcomes.tex" in files and not re.search("candidate|base", " ".join(files))
    for name in ("report.html", "methods.txt", "outcomes.tex", "outcomes.csv", "captions.txt"):
        text = re.sub(r'src="[^"]*"', "", files[name]().decode())
        assert not re.search("(?i)candidate|outcome “arm”|model of “arm”", text), name
    sheets = ZipFile(io.BytesIO(files["outcomes.xlsx"]()))
    assert b"andidate" not in sheets.read("xl/sharedStrings.xml") + sheets.read("xl/workbook.xml")
    assert "andidate" not in answer.shown.summary()


def test_the_forest_plot_and_the_bound_are_in_each_outcomes_deviations():
    table = TRIAL[["arm", "age", "site", "attitude_1", "health_1"]]
    answer = answer_of(table)
    ends = answer.shown.conf_int().div(table[["attitude_1", "health_1"]].std(), axis="index")
    (points,) = (
        each for each in figure(answer, "forest").chart().layers if isinstance(each, Series)
    )
    assert np.transpose(points.x_interval) == pytest.approx(ends.to_numpy())
    assert f"more than {ends.abs().max(axis=None):.3f} s.d." in conclusion.detail(answer)


def test_a_doses_plot_has_the_outcomes_own_rows_and_slope():
    answer = answer_of(TRIAL.assign(arm=np.arange(400) % 7 * 0.5))
    points = figure(answer, "added-variable", "health_2").chart().layers[0]
    assert len(points.x) == TRIAL.health_2.count()
    assert np.polyfit(points.x, points.y, 1)[0] == pytest.approx(answer.ranking.estimate.health_2)


def test_refusals_use_the_questions_words():
    with pytest.raises(mz.InputError, match="The predictor “same” is the same"):
        answer_of(predictor="same")
    with pytest.raises(mz.InputError, match="cannot be asked with another statistic"):
        answer_of(statistic="sum")


@pytest.mark.parametrize(("shift", "function"), [(0, "log"), (-1, "rank")])
@pytest.mark.parametrize(
    "rule", [Selection(), Selection(("cost", "h*")), Selection(span=("h", "cost"))]
)
def test_one_click_transforms_a_skewed_outcome_and_keeps_its_family(shift, function, rule):
    rng, arm = np.random.default_rng(0), np.arange(400) % 2
    cost = np.exp(rng.standard_normal(400) * (0.5 + arm)) + shift
    table = pd.DataFrame({"arm": arm, "h": rng.standard_normal(400), "cost": cost})
    families = (Group("named", ("cost",)), Group("matched", ("c*",)))
    answer = answer_for(table, Roles(("arm",), candidates=rule), groups=families, **ASKED)
    (edit,) = (c.replies[0].edit for c in answer.doubts if c.note.code == "skewed_outcomes")
    assert not any("redictor" in each.note.text for each in answer.doubts)
    after, _ = reconcile_settings(answer.analysis, edit(edit(answer.analysis)))
    assert len(after.steps) == 1
    again = answer_for(table, after.roles, after.steps, groups=after.options.groups, **ASKED)
    assert set(again.ranking.index) == {"h", f"{function}(cost)"}
    assert again.shown.by_group()["leader"].tolist() == [f"{function}(cost)"] * 2


def test_a_p_that_no_draw_reached_is_shown_as_a_bound():
    answer = answer_of()
    shown = grid(of_candidates(answer, answer.ranking).rows).to_frame()["p"]
    assert shown.iloc[0].startswith(("≤", "<")) and shown.iloc[-1][0].isdigit()
    assert bounded_pvalue(5e-9, at_floor=True) == "< 0.000001"


def test_the_shell_points_a_pattern_of_many_outcomes_to_the_question(tmp_path, capsys):
    TRIAL.to_csv(path := tmp_path / "trial.csv", index=False)
    main(["test", str(path), "--outcome", "earn*", "--candidates", "arm", "--resamples", "299"])
    assert "These are 12 separate tests" in capsys.readouterr().err
