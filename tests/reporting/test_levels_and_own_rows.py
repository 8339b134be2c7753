"""What is shown of classes, arms, and candidates with rows of their own."""

import io

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf

from analyses import answer_for
from manyzeros.data.exclusions import CandidateRules
from manyzeros.data.selection import Selection
from manyzeros.reporting.charts.figures import figure, figure_names
from manyzeros.reporting.files.exports import Subject, exports
from manyzeros.reporting.tables import of_candidates
from manyzeros.reporting.text import tabulation
from manyzeros.specification.roles import Roles

OWN = CandidateRules(own_rows=True)


@pytest.fixture(scope="module")
def table():
    rng, n = np.random.default_rng(0), 300
    made = pd.DataFrame(rng.standard_normal((n, 4)), columns=["z", "x1", "x2", "x3"])
    made["kind"] = rng.choice(["low", "mid", "top"], n)
    made["x1"] += 2 * (made.kind == "top") - 2 * (made.kind == "low")
    made["y"] = made.z + 2 * made.x2 * (made.kind == "low") + rng.standard_normal(n)
    made.loc[made.z > 0.8, ["x1", "x2"]] = np.nan
    return made


def answer_of(table, outcome, treatment=None, **options):
    roles = Roles((outcome,), ("z",), Selection(("x*",)), treatment=treatment, rules=OWN)
    return answer_for(table, roles, method="corrected", **options)


def test_a_leader_shows_its_classes_on_its_own_rows(table):
    answer = answer_of(table, "kind", classes=True)
    shown = tabulation.differences_table(answer, 3)
    assert shown.loc["x1", ["above", "below"]].tolist() == ["top", "low"]
    assert shown.loc["x3", ["above", "below"]].tolist() == ["", ""]
    means, rows = table.groupby("kind").x1.mean(), table.dropna()
    assert shown.filter(like="mean_").loc["x1"].tolist() == pytest.approx(means.tolist())
    points, centres = figure(answer, "by-class").chart().layers
    assert len(points.x) == len(rows) and centres.x == pytest.approx(means.to_numpy())
    assert figure(answer, "candidates").chart().x_range[0] == 0

    file = pd.read_csv(io.BytesIO(exports(Subject(answer))["contrasts.csv"]()), index_col=[0, 1])
    for level, mean in means.items():
        fit = smf.ols("it ~ x1 + z", rows.assign(it=1.0 * (rows.kind == level))).fit(cov_type="HC1")
        expected = [mean, len(rows), fit.params["x1"], *fit.conf_int().loc["x1"]]
        got = file.loc[("x1", level), ["mean", "n_obs", "estimate", "lower", "upper"]]
        assert got.tolist() == pytest.approx(expected)


def test_with_arms_the_plot_is_that_of_the_leading_arm(table):
    answer = answer_of(table, "y", "kind", arms=True)
    assert answer.ranking["piece"].iloc[0] == "low" and "contrasts" in figure_names(answer)
    assert tabulation.differences_table(answer, 1).loc["x2", "above"] == "low"
    chart = figure(answer, "added-variable").chart()
    x, y = chart.layers[0].x, chart.layers[0].y
    assert "kind = low × x2" in chart.x_title
    assert x @ y / (x @ x) == pytest.approx(answer.ranking["estimate"].iloc[0])


def test_own_rows_are_counted_and_plotted_without_filled_values(table):
    answer, rows = answer_of(table, "y"), table.dropna()
    brief = of_candidates(answer, answer.ranking).rows
    assert brief["n_obs"].to_dict() == table[["x1", "x2", "x3"]].count().to_dict()
    assert brief.estimate_per_sd.x2 == pytest.approx(brief.estimate.x2 * rows.x2.std())
    points = figure(answer, "added-variable", "x2").chart().layers[0]
    assert points.x == pytest.approx(smf.ols("x2 ~ z", rows).fit().resid.to_numpy())
    assert points.y == pytest.approx(smf.ols("y ~ z", rows).fit().resid.to_numpy())
    assert f"n = {len(rows)} to 300" in exports(Subject(answer))["candidates.tex"]().decode()
