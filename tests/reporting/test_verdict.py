"""One verdict feeds every sentence, number and plot."""

from dataclasses import replace

import numpy as np
import pytest

from analyses import answer_for, run_for
from manyzeros.data.exclusions import CandidateRules
from manyzeros.messages import shortened
from manyzeros.reporting.charts import figures
from manyzeros.reporting.files.html import html_report
from manyzeros.reporting.text import captions, conclusion
from manyzeros.reporting.text.methods import write_up
from manyzeros.specification.roles import Roles
from samples import frame, panel

ROLES = Roles(("y",), ("z",))


def with_pvalues(answer, hill, corrected):
    results = {
        (outcome, method): replace(result, pvalue=pvalue, pvalue_error=0.002)
        for (outcome, method), result in answer.run.results.items()
        for pvalue in [hill if method == "wild" else corrected]
    }
    return replace(answer, run=replace(answer.run, results=results))


@pytest.mark.parametrize(
    ("hill", "corrected", "headline", "advice"),
    [
        (0.01, 0.2, "At least one candidate", "Hill's test rejects too often"),
        (0.2, 0.01, "No clear evidence", "Hill's test misses real effects"),
        (0.049, 0.051, "Borderline evidence", "within Monte Carlo error"),
    ],
)
def test_the_leading_test_gives_the_headline_and_a_contradiction_stands_in_it(
    hill, corrected, headline, advice
):
    answer = with_pvalues(answer_for(frame(), ROLES, method="wild"), hill, corrected)
    text = conclusion.headline(answer)
    assert text.startswith(headline)
    assert (
        f"Hill's test (p = {hill:.3f}). The small-sample max-test disagrees (p = {corrected:.3f})"
        in text
    )
    switched = conclusion.headline(answer.under("corrected"))
    assert "Hill" not in switched and switched.startswith("No clear") == (corrected == 0.2)
    assert advice in conclusion.disagreement(answer)
    assert f"<h1>{headline}" in html_report(answer)
    assert answer.verdict.shown.method == "wild"
    assert "Hill's test" in figures.figure(answer, "candidates").caption


def test_agreeing_methods_need_no_advice_and_not_rejecting_is_not_proof():
    answer = with_pvalues(answer_for(frame(), ROLES), 0.3, 0.4)
    assert conclusion.disagreement(answer) is None and "p =" not in conclusion.headline(answer)
    assert "not proof of no effect" in conclusion.detail(answer)


def several_outcomes(seed):
    table, rng = frame(seed), np.random.default_rng(seed)
    effects = {f"y{i}": 0.1 * i * table["x1"] + rng.standard_normal(80) for i in range(2, 8)}
    return run_for(table.drop(columns="y").assign(**effects), Roles(tuple(effects), ("z",)))


def test_with_several_outcomes_every_part_follows_holms_p():
    rescued_by_chance = 0
    for run in map(several_outcomes, range(8)):
        for verdict in run.verdicts.values():
            for each in verdict.decisions.values():
                assert each.rejects == (each.pvalue <= 0.05 + 1e-12)
                assert each.rejects == (each.result.statistic > each.critical_value)
                assert each.rejects == (len(each.flagged) > 0)
                rescued_by_chance += each.result.pvalue <= 0.05 and not each.rejects
    assert rescued_by_chance  # so the raw p would have said otherwise


def test_plots_and_methods_text_flag_nothing_for_an_outcome_that_holm_retains():
    answers = (run.answer(name) for run in map(several_outcomes, range(8)) for name in run.verdicts)
    answer = next(
        each
        for each in answers
        if each.shown.pvalue <= 0.05 and each.verdict.conclusion == "retains"
    )
    names = [getattr(layer, "name", None) for layer in figures.candidate_scan(answer).layers]
    assert "Flagged by Hill's test" not in names
    assert "flagged 0 candidates" in write_up(answer).paragraph
    assert "after allowing for 6 outcomes" in conclusion.detail(answer)


@pytest.mark.parametrize(
    ("table", "roles", "options", "cause"),
    [
        (frame(), Roles(("y", "x1", "x2")), {"n_resamples": 39}, "Use at least 59"),
        (panel(4, 20), Roles(("y",), cluster="state"), {"method": "corrected"}, "few clusters"),
    ],
)
def test_a_run_that_could_not_reject_is_not_called_a_lack_of_evidence(table, roles, options, cause):
    answer = answer_for(table, roles, **options)
    assert conclusion.headline(answer).startswith("This run cannot tell")
    assert cause in conclusion.detail(answer)


def test_the_methods_text_mentions_filling_only_if_something_was_filled():
    roles = replace(ROLES, rules=CandidateRules(fill_gaps=True))
    assert "mean" not in write_up(answer_for(frame(), roles)).paragraph
    gappy = frame().assign(x1=lambda table: table["x1"].where(table.index > 2))
    assert "1 candidate were replaced by the" in write_up(answer_for(gappy, roles)).paragraph


def test_with_a_null_the_plot_shows_the_coefficient_itself():
    plain, shifted = (answer_for(frame(), ROLES, null=null) for null in (0.0, 0.01))
    points, line = figures.figure(shifted, "added-variable", "x3").chart().layers
    estimate = shifted.ranking["estimate"]["x3"]
    assert np.polyfit(points.x, points.y, 1)[0] == pytest.approx(estimate)
    assert np.polyfit(line.x, line.y, 1)[0] == pytest.approx(estimate)
    assert estimate == pytest.approx(plain.ranking["estimate"]["x3"], abs=0.02)


def test_long_lists_collapse_on_a_screen_and_stay_whole_in_the_report():
    table = frame(n=200).assign(z=lambda table: table["z"].where(table.index % 4 > 0))
    answer = answer_for(table.assign(**{f"c{i}": 1 for i in range(40)}), ROLES)
    screen = " ".join(shortened(note.text) for note in answer.notes)
    assert "25, 29, … (50 entries in all)." in screen and "“c7”, … (40 entries in all)." in screen
    assert "193, 197." in html_report(answer) and "“c39”" in html_report(answer)


def test_a_filtered_series_is_tested_beyond_its_own_past_and_says_so():
    table = frame(n=200).assign(y=lambda table: table["y"].ewm(alpha=0.2).mean())
    answer = answer_for(table, ROLES, time_series=True, method="corrected")
    for text in (conclusion.headline(answer), write_up(answer).paragraph):
        assert "beyond the controls and its own past" in text


def test_flags_and_intervals_are_not_credited_to_the_sum():
    answer = answer_for(frame(), ROLES, statistic="sum", method="corrected")
    assert "Adjusted p is from the small-sample max-test" in captions.table_caveat(answer)
    assert "sum" not in figures.figure(answer, "coefficients").caption
    assert "from the small-sample max-test flagged" in write_up(answer).paragraph
