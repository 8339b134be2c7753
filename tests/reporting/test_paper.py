"""What goes into a paper: labels, the first table, the results paragraph and the data's figures."""

import io
import re
import shutil
import subprocess

import docx
import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose
from statsmodels.duration.survfunc import SurvfuncRight
from statsmodels.stats.proportion import proportion_confint
from statsmodels.stats.weightstats import DescrStatsW

from analyses import analysis_of, answer_for, run_of
from manyzeros.cli import main
from manyzeros.data.selection import Selection
from manyzeros.questions.heterogeneity.subgroups import subgroup_effects
from manyzeros.reporting import tables
from manyzeros.reporting.charts.chart import Label, Series
from manyzeros.reporting.charts.figures import closer_looks, figure
from manyzeros.reporting.files.exports import Subject, exports
from manyzeros.reporting.text.grid import grid
from manyzeros.reporting.text.results import results_paragraph
from manyzeros.specification import edits
from manyzeros.specification.roles import Roles
from samples import csv, frame
from studies import TABLE

JOBS = np.array(["clerk", "nurse", "smith"])[np.arange(240) % 3]
DATA = TABLE.assign(job=JOBS, y=TABLE["y"] + (JOBS == "smith"), sick=1 * (TABLE["ill"] == "yes"))
XS = Selection(("x1", "x2", "job"))


def test_labels_reach_every_sentence_table_and_figure():
    table = DATA.rename(columns={"x2": "x.two", "y": "the.y"}).assign(d=np.arange(240) % 2)
    roles = Roles(("the.y",), ("z",), Selection(("x1", "x.two", "job")))
    labelling = edits.together(
        edits.label("x.two", "Dose"),
        edits.label("the.y", "Score"),
        edits.label("job", "Smiths", "smith"),
    )
    answer = run_of(table, labelling(analysis_of(table, roles))).answer("the.y")
    for name, build in exports(Subject(answer)).items():
        if name.endswith((".svg", ".tex")) or name in ("results.txt", "captions.txt"):
            text = build().decode()
            assert not re.search(r"x\.two|the\.y|job=smith", text), name
            assert "Dose" in text or "Score" in text or "null" in name, name
    files = exports(Subject(answer))
    body, appendix = files["methods.txt"]().decode().split("Appendix")
    assert "the.y" not in body and "“Dose” is “x.two”" in appendix
    assert (
        pd.read_csv(io.BytesIO(files["candidates.csv"]()), index_col=0).loc["x.two", "label"]
        == "Dose"
    )


def test_the_shell_takes_labels_and_never_replaces_an_edited_word_report(tmp_path, capsys):
    (path := tmp_path / "d.csv").write_bytes(csv(DATA))
    flags = ["test", str(path), "--outcome", "sick", "--candidates", "x?", "--resamples", "199"]
    flags += ["--label", "x2", "Dose", "--level-label", "sick", "1", "Ill"]
    assert main([*flags, "--report", str(report := tmp_path / "r.docx")]) == 0
    assert "“Dose”" in capsys.readouterr().out
    assert [cell.text for cell in docx.Document(report).tables[0].rows[0].cells][2:] == [
        "sick = 0",
        "Ill",
    ]
    assert main([*flags, "--report", str(report)]) == 2 and "your edits" in capsys.readouterr().err
    assert main([*flags, "--label", "x22", "?"]) == 2


def test_the_first_table_is_weighted_and_by_arm():
    answer = answer_for(DATA, Roles(("y",), ("z",), XS, treatment="arm", sample_weight="pw"))
    rows, drug = tables.sample(answer).rows, DATA[DATA["arm"] == "drug"]
    weights = drug["pw"] / drug["pw"].mean()
    stats = DescrStatsW(drug["z"], weights, ddof=1)
    mean, sd = map(float, re.findall(r"-?[\d.]+", rows.loc["z", "drug"].replace("−", "-")))
    assert (mean, sd) == pytest.approx((stats.mean, stats.std), abs=0.006)
    nurses = drug["job"] == "nurse"
    assert (
        rows.loc["\u2003nurse", "drug"]
        == f"{nurses.sum()} ({np.average(nurses, weights=weights):.1%})"
    )


def test_a_category_stands_together_under_its_joint_p_with_even_decimals():
    answer = answer_for(DATA, Roles(("y",), ("z",), Selection(("x1", "x2", "job", "ill"))))
    (table,) = tables.leaders(answer, 20)
    shown = grid(table.rows, table.headings)
    names = [row[0] for row in shown.rows]
    place = next(n for n, name in enumerate(names) if name.startswith("job (joint p"))
    assert names[place + 1 : place + 4] == [f"\u2003{job} vs. the rest" for job in JOBS[:3]]
    assert "ill: yes vs. no" in names and set(shown.rows[place][1:]) == {""}
    assert shown.header.count("Joint 95% CI") == 1
    numbers = re.findall(r"\.(\d+)", " ".join(cell for row in shown.rows for cell in row[1:4]))
    assert len(set(map(len, numbers))) == 1


@pytest.mark.parametrize(("effects", "left_out"), [(35, 0), (130, 10)])
def test_a_table_holds_every_flagged_row_or_says_how_many_it_left_out(effects, left_out):
    table = frame(n=200, k=150).drop(columns="y").assign(d=np.arange(200) % 2)
    table.iloc[:, 1 : effects + 1] += 2 * table[["d"]].to_numpy()
    answer = answer_for(table, Roles(("d",), (), Selection(("x*",))), question="outcomes")
    files, extra = exports(Subject(answer)), len(answer.decision.flagged) - effects
    latex = files["outcomes.tex"]().decode()
    assert latex.count(r"\rlap{$^*$}") == min(effects + extra, 120)
    assert (f"{left_out + extra} further flagged rows" in latex) == bool(left_out)
    forest = figure(answer, "forest")
    assert len(forest.chart().y_ticks) == min(effects + extra, 60)
    assert ("further flagged" in forest.caption) == bool(left_out)


def test_long_names_wrap_within_the_page(tmp_path, missing_tool):
    if not shutil.which("pdflatex"):
        missing_tool("pdfLaTeX")
    names = {
        "x1": "How often, over the last twelve months, did you " * 3,
        "x2": "has.a.very.long.name" * 5,
    }
    table = DATA.assign(x3=DATA["x3"].where(DATA.index > 9)).rename(columns=names)
    roles = Roles(("y",), ("z",), Selection((*map(str.strip, names.values()), "x3", "job")))
    files = exports(Subject(answer_for(table, roles)))
    body = b"".join(files[name]() for name in ("candidates.tex", "descriptives.tex")).decode()
    start = r"\documentclass{article}\usepackage{booktabs}\begin{document}"
    (tmp_path / "t.tex").write_text(f"{start}\n{body}\\end{{document}}", encoding="utf-8")
    done = subprocess.run(
        ["pdflatex", "-interaction=nonstopmode", "t.tex"], cwd=tmp_path, capture_output=True
    )
    assert done.returncode == 0 and b"Overfull" not in done.stdout


def test_the_results_paragraph_gives_the_leader_in_its_own_units():
    text = results_paragraph(answer_for(DATA, Roles(("sick",), ("z",), XS), family="logistic"))
    fit = smf.logit("sick ~ z + x2", DATA).fit(disp=0)
    found = re.search(r"“x2” \(odds ratio (\S+) per unit, 95% CI (\S+) to (\S+);", text).groups()
    assert_allclose(
        np.log([*map(float, found)]), [fit.params["x2"], *fit.conf_int().loc["x2"]], atol=0.005
    )


def drawn(roles, candidate, **options):
    answer = answer_for(DATA, roles, **options)
    look = figure(answer, closer_looks(answer, candidate)[0], candidate)
    assert "raw data" in look.caption
    return look.chart()


def test_a_quantity_gets_a_scatter_with_its_weighted_line():
    _, line = drawn(Roles(("y",), ("z",), XS, sample_weight="pw"), "x2").layers
    assert_allclose(
        line.y, smf.wls("y ~ x2", DATA, weights=DATA["pw"]).fit().predict({"x2": line.x})
    )


def test_a_category_gets_groups_whose_intervals_allow_for_clusters():
    _, means = drawn(Roles(("y",), ("z",), XS, cluster="firm"), "job=smith").layers
    rows = DATA[DATA["job"] == "smith"]
    fit = smf.ols("y ~ 1", rows).fit(
        cov_type="cluster", cov_kwds={"groups": rows["firm"]}, use_t=True
    )
    assert_allclose(
        [means.x[2], *np.array(means.x_interval)[:, 2]], [*fit.params, *fit.conf_int().iloc[0]]
    )


def test_two_by_two_gets_shares_with_intervals_and_no_residuals():
    roles = Roles(("ill",), (), Selection(("died", "x1")))
    (shares,) = drawn(roles, "died").layers
    counts = pd.crosstab(DATA["died"], DATA["ill"])
    assert_allclose(
        shares.x_interval, proportion_confint(counts["yes"], counts.sum(axis=1), method="wilson")
    )
    answer = answer_for(DATA, roles)
    assert closer_looks(answer, "died") == ["data"] and len(closer_looks(answer, "x1")) == 2


def test_survival_gets_kaplan_meier_curves_with_numbers_at_risk():
    chart = drawn(
        Roles(("months",), (), XS, event="died", entry="joined"), "job=nurse", family="cox"
    )
    curve = [layer for layer in chart.layers if isinstance(layer, Series)][1]
    rows = DATA[DATA["job"] == "nurse"]
    expected = SurvfuncRight(rows["months"], rows["died"], rows["joined"])
    assert_allclose(curve.y[2::2], expected.surv_prob)
    labels = [
        each
        for each in chart.layers
        if isinstance(each, Label) and chart.y_ticks[each.y] == "nurse"
    ]
    at_risk = [
        str(((rows["joined"] < each.x) & (rows["months"] >= each.x)).sum()) for each in labels
    ]
    assert [each.text for each in labels] == at_risk and len(labels) >= 4


def test_each_of_three_arms_has_subgroups_against_the_reference():
    roles = Roles(("y",), ("z",), Selection(("died",)), treatment="job")
    answer = run_of(DATA, analysis_of(DATA, roles, adjust_main_effects=False)).answer("y")
    found = subgroup_effects(answer).query("term == 'job=smith'")
    rows = DATA[DATA["job"] != "nurse"].assign(d=lambda t: 1 * (t["job"] == "smith"))
    fit = smf.ols("y ~ z + died + d:C(died)", rows).fit()
    assert_allclose(found["estimate"][1:], fit.params.filter(like="d:C"))
    assert "against clerk" in figure(answer, "subgroups").chart().x_title


def test_a_share_keeps_its_digits_beside_means_in_larger_units():
    means = pd.DataFrame({"mean_0": [4554.8, 1266.9, 25.05, 0.835]})
    assert [row[1] for row in grid(means).rows] == ["4,554.80", "1,266.90", "25.05", "0.83"]
